// Hazard ratios that change with time.
import { note, type Section } from "../blocks.js";
import { markup } from "../markup.js";
import { chartPanels } from "../plot/chart.js";
import type { Report } from "../types.js";
import { reminder } from "./verdict.js";

export function timeEffectsSection(report: Report): Section | undefined {
  const charts = report.model?.timeEffects ?? [];
  if (charts.length === 0) return undefined;
  const guide = note(
    "The posterior median and the 95% interval at each time, from the first event to the last. The dashed line is no effect.",
  );
  return {
    id: "over-time",
    title: "Effects over time",
    body: markup`${reminder(report)}${guide}${chartPanels(charts)}`,
  };
}
