// What a study of a design shows.
import type { Chart } from "../../dsl/display.js";
import { formatCount, formatNumber } from "../../report/format.js";
import type { AnalysisSection } from "../../report/sheet.js";
import type { ScenarioResult, StudyResult } from "./types.js";

const MOST_SERIES = 6;
const Z = 1.96;

export const scenarioName = (values: Readonly<Record<string, number>>): string =>
  Object.entries(values)
    .map(([name, value]) => `${name}=${value}`)
    .join(", ") || "The design";

export const rateText = (rate: number | null, error: number | null, replicates: number): string => {
  const decimals = replicates > 20_000 ? 4 : 3;
  return rate === null ? "NA" : `${rate.toFixed(decimals)} (${error?.toFixed(decimals) ?? "NA"})`;
};
const meanText = (mean: number | null, error: number | null, digits = 4) =>
  mean === null ? "NA" : `${formatNumber(mean, digits)} (${formatNumber(error, 2)})`;

/** Wilson's (1927) interval, which has a width even at a rate of 0. */
function rateInterval(rate: number, size: number): number[] {
  const half = Z * Math.sqrt((rate * (1 - rate)) / size + Z ** 2 / (4 * size ** 2));
  return [-half, half].map((by) => (rate + Z ** 2 / (2 * size) + by) / (1 + Z ** 2 / size));
}

type Figure = (scenario: ScenarioResult) => { value: number; ends: number[] };

const rateOf =
  (kind: "success" | "futility"): Figure =>
  (one) => ({ value: one[kind], ends: rateInterval(one[kind], one.replicates) });
const meanOf =
  (kind: "meanSubjects" | "meanDuration"): Figure =>
  (one) => ({
    value: one[kind],
    ends: [-Z, Z].map((by) => one[kind] + by * (one[`${kind}Se`] ?? 0)),
  });

/** Along the name with the most values, with a line for each combination of the others. */
function curves(scenarios: readonly ScenarioResult[], title: string, yLabel: string, figure: Figure): Chart[] {
  const spread = (name: string) => new Set(scenarios.map(({ values }) => values[name])).size;
  const along = Object.keys(scenarios[0].values)
    .sort((a, b) => spread(b) - spread(a))
    .at(0);
  if (along === undefined || spread(along) < 2) return [];
  const lines = new Map<string, ScenarioResult[]>();
  for (const one of scenarios.toSorted((a, b) => a.values[along] - b.values[along])) {
    const others = Object.entries(one.values).filter(([name]) => name !== along && spread(name) > 1);
    const label = others.length > 0 ? scenarioName(Object.fromEntries(others)) : yLabel;
    lines.set(label, [...(lines.get(label) ?? []), one]);
  }
  const series = [...lines].map(([label, own]) => {
    const figures = own.map(figure);
    const [lower, upper] = [0, 1].map((end) => figures.map(({ ends }) => ends[end]));
    const times = own.map(({ values }) => values[along]);
    return { label, band: { times, median: figures.map(({ value }) => value), lower, upper, stepped: false } };
  });
  return Array.from({ length: Math.ceil(series.length / MOST_SERIES) }, (_, k) => {
    const own = series.slice(k * MOST_SERIES, (k + 1) * MOST_SERIES);
    const points = own.flatMap(({ band }) => band.times.map((x, j) => ({ x, y: band.median[j] })));
    return { title, xLabel: along, yLabel, wide: true, series: own, points: series.length > 1 ? [] : points };
  });
}

export function trialSheets({ scenarios }: StudyResult, unit?: string): AnalysisSection[] {
  const byScenario = <Row>(rows: (one: ScenarioResult) => Row[][]) =>
    scenarios.flatMap((one) => rows(one).map((cells) => [scenarioName(one.values), ...cells]));
  const duration = unit ? `Duration, ${unit}` : "Duration";
  const varies = (read: (one: ScenarioResult) => number) => scenarios.some((one) => read(one) !== read(scenarios[0]));
  const errors = "Monte Carlo standard errors are in brackets.";
  const overall = {
    title: "Over all looks (Monte Carlo errors in brackets)",
    guide: "Success is the type I error in a scenario with no effect, and the power in one that has it.",
    headings: ["Scenario", "Trials", "Failed", "Success", "Futility", "Subjects", "Events", duration],
    rows: byScenario((one) => [
      [
        formatCount(one.replicates),
        { text: formatCount(one.failed), fails: one.failed > 0 },
        rateText(one.success, one.successSe, one.replicates),
        rateText(one.futility, one.futilitySe, one.replicates),
        meanText(one.meanSubjects, one.meanSubjectsSe),
        meanText(one.meanEvents, one.meanEventsSe),
        meanText(one.meanDuration, one.meanDurationSe),
      ],
    ]),
  };
  const looks = {
    title: "At each look",
    guide: `Rates are shares of all the trials. Subjects, events and time are means over those that reached the look. ${errors}`,
    headings: [
      "Scenario",
      "Look",
      "Reached",
      "Success",
      "Futility",
      "Subjects",
      "Events",
      unit ? `Time, ${unit}` : "Time",
    ],
    rows: byScenario(({ looks: all, replicates }) =>
      all.map((look) => [
        String(look.look),
        look.reached.toFixed(3),
        rateText(look.success, look.successSe, replicates),
        rateText(look.futility, look.futilitySe, replicates),
        ...[look.meanSubjects, look.meanEvents, look.meanTime].map((mean) => formatNumber(mean, 4)),
      ]),
    ),
  };
  const estimates = {
    title: "Estimates where each trial stopped",
    guide: `Of the posterior mean, and of the central 95% interval. ${errors}`,
    headings: ["Scenario", "Quantity", "Truth", "Mean", "Bias", "RMSE", "Coverage"],
    rows: byScenario(({ parameters }) =>
      parameters.map((one) => [
        one.name,
        formatNumber(one.truth),
        formatNumber(one.mean),
        meanText(one.bias, one.biasSe, 2),
        formatNumber(one.rmse),
        rateText(one.coverage, one.coverageSe, one.replicates),
      ]),
    ),
  };
  const sheets: (AnalysisSection | false)[] = [
    {
      id: "power",
      title: "Power",
      guide: "Straight lines join the scenarios. Shading is the 95% Monte Carlo interval.",
      charts: [
        ...curves(scenarios, "Power curve", "Rate of success", rateOf("success")),
        ...(varies(({ futility }) => futility)
          ? curves(scenarios, "Futility", "Rate of futility", rateOf("futility"))
          : []),
        ...(varies(({ meanSubjects }) => meanSubjects)
          ? curves(scenarios, "Expected size", "Subjects", meanOf("meanSubjects"))
          : []),
        ...(varies(({ meanDuration }) => meanDuration)
          ? curves(scenarios, "Expected duration", duration, meanOf("meanDuration"))
          : []),
      ],
      tables: [overall],
    },
    scenarios[0].looks.length > 1 && {
      id: "looks",
      title: "Looks",
      guide: "A trial stops at the first look where a rule holds, so futility is binding.",
      tables: [looks],
    },
    estimates.rows.length > 0 && {
      id: "estimates",
      title: "Bias and coverage",
      guide: "Stopping early for a large effect biases the estimate away from no effect.",
      tables: [estimates],
    },
  ];
  return sheets.filter((sheet) => sheet !== false);
}
