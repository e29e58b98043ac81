// Writes a fit into a run folder.
import { extname, join } from "node:path";
import { tableToChunks } from "../../data/formats/write-csv.js";
import type { Fit, Invocation } from "../../inference/record.js";
import type { RunSummary } from "../../inference/results.js";
import { externalEvidence } from "../../model/evidence.js";
import { hideLevels, identifyingColumns } from "../../model/identifiers.js";
import type { BoundModel } from "../../model/model.js";
import { json, RECORD } from "../files/folder.js";
import { writeOutput } from "../files/output.js";
import { type FileContents, refuseObstacles } from "../files/saved-files.js";
import { sha256 } from "../files/sha256.js";
import type { Script } from "../scripts/errors.js";
import { drawsToCsv, transitionsToCsv } from "./draws-csv.js";
import { copyOf, type RunRecord, summariseSaved, tablesUsed } from "./record.js";
import { inventoryOfRun, RESULT_FILES, saveRun } from "./run-files.js";

export interface RunContents {
  /** `false` skips report.html. */
  readonly report?: boolean;
  /** `false` keeps patients' rows and identifiers out of the run folder. */
  readonly dataCopy?: boolean;
}

interface Writing extends RunContents {
  readonly script?: Script;
  readonly invocation?: Invocation;
  readonly priorOnly?: boolean;
  readonly resume?: boolean;
}

/** Whether a model's script may hold patients' rows, as it does if a table is not from a file. */
const mayHoldRows = (model: BoundModel) =>
  [model.modelFrame, ...externalEvidence(model)].some(({ table }) => !table.origin);

/** The tables and the script that a run's folder will hold. */
function copiesOf(model: BoundModel, { script, dataCopy = true }: Writing): Record<string, () => FileContents> {
  const tables = dataCopy ? [...tablesUsed(model)] : [];
  return {
    ...Object.fromEntries(tables.map(([name, table]) => [name, () => tableToChunks(table)])),
    ...(script &&
      (dataCopy || !mayHoldRows(model)) && { [`model${extname(script.path).toLowerCase()}`]: () => script.text }),
  };
}

/** Calls `makeFit` only once it is known that the fit's files will replace nothing of the user's. */
export async function writeRun(
  directory: string,
  model: BoundModel,
  options: Writing,
  makeFit: () => Promise<Fit>,
): Promise<RunSummary> {
  const planned = copiesOf(model, options);
  const hasClasses = options.dataCopy !== false && !options.priorOnly && model.classes !== undefined;
  const made = [RECORD, "summary.json", "draws.csv", "sampler.csv"];
  if (hasClasses) made.push("classes.csv");
  if (options.report !== false) made.push("report.html");
  const unknown = Object.fromEntries(made.map((name) => [name, undefined]));
  refuseObstacles(directory, inventoryOfRun(directory), { ...unknown, ...planned }, options.resume);

  const fitting = makeFit();
  // While worker threads sample, this one is free.
  const tables = new Map([...tablesUsed(model)].map(([name, table]) => [name, copyOf(table)]));
  const fit = await fitting;

  const { table } = model.modelFrame;
  const [current, historical] = [...tables.values()].map(({ facts }) => facts);
  const copies = Object.entries(planned).map(([name, textOf]) => {
    const copy = tables.get(name);
    return { name, text: copy?.text ?? textOf(), sha256: copy?.facts.sha256 ?? sha256(textOf()) };
  });
  const record: RunRecord = {
    ...fit.record,
    data: {
      ...fit.record.data,
      sha256: current.sha256,
      textColumns: current.textColumns,
      levelOrders: current.levelOrders,
    },
    historical,
    invocation: options.invocation ?? fit.record.invocation,
    numbered: table.numbered,
    resolved: hideLevels(fit.record.resolved, table),
    script: copies.find(({ name }) => !tables.has(name))?.name,
    copies: Object.fromEntries(copies.map((copy) => [copy.name, copy.sha256])),
  };
  const saved = { ...fit, record, directory, keepsData: options.dataCopy !== false };
  const summary = summariseSaved(saved);
  const files = {
    [RECORD]: json(record),
    "summary.json": json(summary),
    "draws.csv": drawsToCsv(fit.draws),
    "sampler.csv": transitionsToCsv(fit.draws, fit.transitions),
    ...(hasClasses && {
      "classes.csv": (await import("../../report/content/classes.js")).classesCsv(model, fit.draws),
    }),
    ...Object.fromEntries(copies.map(({ name, text }) => [name, text])),
  };
  saveRun(directory, files, [
    ...(record.imputed.length > 0 || record.groups || identifyingColumns(model).length > 0 ? RESULT_FILES : []),
    ...(record.script && mayHoldRows(model) ? [record.script] : []),
  ]);
  if (options.report !== false) {
    const { reportOfFit } = await import("../../report/content/gather.js");
    writeOutput(join(directory, "report.html"), "page", reportOfFit(saved, summary), {});
  }
  return summary;
}
