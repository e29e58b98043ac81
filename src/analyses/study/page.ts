// The report of a study or a calibration.
import type { Sampling } from "../../../samplers/draws.js";
import { count, list } from "../../base/errors.js";
import { sumBy } from "../../math/reductions.js";
import { note, table } from "../../report/blocks.js";
import { leadSection } from "../../report/lead.js";
import { markup } from "../../report/markup.js";
import { renderPage } from "../../report/page.js";
import { sectionsOf } from "../../report/sheet.js";
import { calibrationSheets, calibrationVerdict } from "./calibration-tables.js";
import { rateText, scenarioName, trialSheets } from "./trial-tables.js";
import type { CalibrationResult, StudyResult } from "./types.js";

interface About {
  readonly name: string;
  readonly version: string;
  readonly seed: number;
  readonly replicates: number;
  readonly sampling: Sampling;
  readonly unit?: string;
  readonly design: readonly (readonly [string, string])[];
}

const MOST_NAMED = 4;

function trialsVerdict({ scenarios, converged }: StudyResult) {
  const rates = scenarios.map(({ values, success, successSe, replicates }) => {
    const rate = rateText(success, successSe, replicates).replace("(", "(Monte Carlo error ");
    return Object.keys(values).length > 0 ? `${rate} at ${scenarioName(values)}` : rate;
  });
  const [least, most] = [Math.min, Math.max].map((pick) => pick(...scenarios.map(({ success }) => success)).toFixed(3));
  const failed = sumBy(scenarios, (one) => one.failed);
  return {
    headline: !converged
      ? "Do not rely on this: too many fits did not converge"
      : failed > 0
        ? `A fit failed in ${count(failed, "trial")}`
        : "Every trial was analysed",
    opening: `The rate of success is ${rates.length > MOST_NAMED ? `between ${least} and ${most}, over ${count(rates.length, "scenario")}` : list(rates)}.`,
  };
}

export function renderStudy(result: StudyResult | CalibrationResult, about: About): string {
  const isTrials = "scenarios" in result;
  const { headline, opening } = isTrials ? trialsVerdict(result) : calibrationVerdict(result);
  const tone = !(isTrials ? result.converged : result.calibrated)
    ? "bad"
    : result.warnings.length > 0
      ? "caution"
      : "good";
  const sampling = Object.entries(about.sampling).map(([key, value]) => `${key}: ${String(value)}`);
  const rows = [
    ...about.design,
    ["Sampling", sampling.join(", ") || "as fit does by default"],
    ["Seed", String(about.seed)],
  ];
  const design = table(
    "Design",
    [
      { heading: "Part", words: true },
      { heading: "As written", words: true },
    ],
    rows.map((cells) => ({ cells })),
  );
  return renderPage({
    title: about.name,
    note: isTrials
      ? `${count(result.scenarios.length, "scenario")} of ${count(about.replicates, "simulated trial")}`
      : `Simulation-based calibration on ${count(about.replicates, "data set")}`,
    version: about.version,
    lead: leadSection(tone, headline, markup`<p>${opening}</p>`, result.warnings),
    sections: [
      ...sectionsOf(isTrials ? trialSheets(result, about.unit) : calibrationSheets(result)),
      {
        id: "design",
        title: "Design",
        body: markup`${design}${note("replicates.csv, beside this file, has every replicate.")}`,
      },
    ],
  });
}
