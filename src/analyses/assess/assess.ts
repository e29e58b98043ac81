// The `assess` command: open a run, check its model, and write what was found.
import { extname, join } from "node:path";
import { isRisingTimes } from "../../../models/baselines/cuts.js";
import { InputError, list, suggest } from "../../base/errors.js";
import { checkByRules, FLAG, HTML, POSITIVE, type Rule, TABLE, TIME, whole } from "../../base/options.js";
import { VERSION } from "../../base/version.js";
import type { Column, Table } from "../../data/columns.js";
import { tableToCsv } from "../../data/formats/write-csv.js";
import { summarise } from "../../inference/record.js";
import { streamSeed } from "../../inference/sampling/stream.js";
import { LARGEST_SEED } from "../../math/random.js";
import { stepBlocks } from "../../model/covariates.js";
import type { BoundModel } from "../../model/model.js";
import type { AssessOptions } from "../../node/commands/assess.js";
import { readHorizon } from "../../node/commands/horizon.js";
import { isFolder } from "../../node/commands/summary.js";
import { checkOutput, writeOutput } from "../../node/files/output.js";
import { modelOfRun, openRun, refusePriorOnly } from "../../node/store/open.js";
import { derivedOf } from "../../predict/derived.js";
import { patientLevel } from "../../report/content/gather.js";
import { assessModel } from "./assessment.js";
import type { RowValues } from "./checks/context.js";
import { TRANSFORM_NAMES } from "./checks/transforms.js";
import { loadValidationFrame } from "./new-sample.js";
import { renderAssessment } from "./page.js";
import type { AssessResult } from "./types.js";

const file = (...endings: string[]): Rule => [
  `the path of a file that ends in ${endings[0]}`,
  (value) => typeof value === "string" && endings.includes(extname(value).toLowerCase()),
];
const RULES: Record<keyof AssessOptions, Rule> = {
  data: TABLE,
  out: HTML,
  report: FLAG,
  overwrite: FLAG,
  residuals: file(".csv"),
  patientLevel: FLAG,
  transform: [list(TRANSFORM_NAMES, { last: "or" }), (value) => TRANSFORM_NAMES.some((name) => name === value)],
  cuts: ["rising times above 0", (value) => isRisingTimes(value) && value.length > 0],
  tolerance: POSITIVE,
  mle: FLAG,
  influenceOn: [
    "a parameter's name, or a list of them",
    (value) => [value].flat().every((name) => typeof name === "string"),
  ],
  horizon: TIME,
  newData: TABLE,
  where: ["a condition in quotes", (value) => typeof value === "string"],
  seed: whole(0, LARGEST_SEED),
};

function parametersNamed({ parameters }: BoundModel, wanted: AssessOptions["influenceOn"]): string[] {
  const all = [...parameters.byName].filter(([, { block }]) => !block.role);
  if (wanted === undefined) return all.map(([name]) => name);
  return [wanted].flat().flatMap((key) => {
    const found = all.filter(([name, { block }]) => name === key || block.key === key).map(([name]) => name);
    if (found.length > 0) return found;
    const names = all.map(([name]) => name);
    throw new InputError(
      "the option influenceOn",
      `the model has no parameter ${key}.`,
      suggest(key, names, "parameters"),
    );
  });
}

/** The added names start with a dot, as in draws.csv, to keep them apart from the data's own. */
function residualsCsv(table: Table, values: RowValues): string {
  const numbers = (name: string, column: Float64Array): [string, Column] => [
    `.${name}`,
    { kind: "number", values: column },
  ];
  const rows = new Float64Array(table.rowCount).map((_, row) => row + 1);
  const columns = new Map([
    numbers("row", rows),
    ...table.columns,
    ...values.map(([name, column]) => numbers(name, column)),
  ]);
  return tableToCsv({ ...table, columns });
}

export async function assessRun(source: string, options: AssessOptions): Promise<AssessResult> {
  checkByRules(options, RULES, "assess(...)");
  if (!isFolder(source))
    throw new InputError(
      source,
      "a file of draws has no model to check.",
      "Give the folder that fit printed, such as runs/model.",
    );
  const run = openRun(source);
  refusePriorOnly(run);
  const { record, draws } = run;
  const model = await modelOfRun(run, options);
  const { converged, probabilities } = summarise(run);
  const withheld = patientLevel(model, derivedOf(record.model));
  const steps = stepBlocks(model).flatMap(({ members }) => members.map(({ name }) => name));
  const hidden = new Set([
    ...withheld.keys(),
    ...record.discrete,
    ...probabilities,
    ...steps,
    ...(record.groups ?? []).flatMap(({ effects }) => effects),
  ]);
  const quantities = draws.names.filter((name) => !hidden.has(name));
  const {
    seed = record.seed,
    transform = "km",
    cuts,
    tolerance = 0.5,
    mle = false,
    patientLevel: showsRows = false,
  } = options;
  const influenceOn = parametersNamed(model, options.influenceOn);
  const { newData, where } = options;
  if (where !== undefined && newData === undefined)
    throw new InputError("the option where", "it chooses among new rows, and there are none.", "Add --new-data.");
  const validationFrame = newData === undefined ? undefined : await loadValidationFrame(model, record, newData, where);
  const horizon = options.horizon === undefined ? undefined : readHorizon(options.horizon, record.model.outcome?.unit);
  const report = options.report === false ? undefined : (options.out ?? join(source, "assess.html"));
  // With residuals named, `overwrite` is not meant for a report that was not.
  const forReport = { overwrite: options.overwrite && (options.out !== undefined || options.residuals === undefined) };
  if (options.residuals !== undefined) checkOutput(options.residuals, "residuals", options);
  if (report !== undefined) checkOutput(report, "page", forReport);
  const { assessment, galleries, rows } = assessModel(model, draws, quantities, {
    seed: streamSeed(record, seed),
    transform,
    cuts,
    tolerance,
    mle,
    patientLevel: showsRows,
    influenceOn,
    horizon,
    validationFrame,
    ignoresGroups: record.outcomesHash === undefined,
  });

  const warnings = converged
    ? []
    : [
        "The run's chains have not converged, so every check that uses its draws may be wrong. Run summary on it for the cause.",
      ];
  warnings.push(...(validationFrame?.warnings ?? []));
  const result = {
    runDirectory: source,
    ...(report !== undefined && { report }),
    converged,
    ...assessment,
    seed,
    warnings,
  };
  if (options.residuals !== undefined)
    writeOutput(options.residuals, "residuals", residualsCsv(model.modelFrame.table, rows()), options);
  if (report !== undefined)
    writeOutput(
      report,
      "page",
      renderAssessment({ title: record.name, version: VERSION, result, galleries, patientLevel: showsRows }),
      forReport,
    );
  return result;
}
