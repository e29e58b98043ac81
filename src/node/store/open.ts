// Opens a saved run.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Draws } from "../../../samplers/draws.js";
import { InputError, list } from "../../base/errors.js";
import { shellPath } from "../../base/quoting.js";
import { isRecord } from "../../base/values.js";
import type { Table } from "../../data/columns.js";
import { tableFromCsv } from "../../data/formats/saved-csv.js";
import type { Model } from "../../dsl/description.js";
import { model as checkModel } from "../../dsl/model.js";
import { FORMAT } from "../../inference/record.js";
import type { DataSummary } from "../../inference/results.js";
import { bindModel } from "../../model/bound-model.js";
import { restoreLevels } from "../../model/identifiers.js";
import type { BoundModel } from "../../model/model.js";
import { isUnfinished, RECORD, STUDY, unfinished } from "../files/folder.js";
import { noteInput } from "../files/inputs.js";
import { sha256 } from "../files/sha256.js";
import { reloadTable } from "../files/tables.js";
import type { DataOption } from "../scripts/load.js";
import { drawsFromTable } from "./draws-csv.js";
import { changedTable, type RunRecord, type SavedRun } from "./record.js";
import { upgraded, upgradedTable } from "./upgrade.js";

const damaged = (path: string, cause: string) =>
  new InputError(path, cause, "Restore the run from a copy, or fit the model again.");

function readPart(directory: string, name: string): string {
  noteInput(join(directory, name));
  try {
    return readFileSync(join(directory, name), "utf8");
  } catch (error) {
    throw damaged(
      directory,
      `this run's ${name} cannot be read (${(error as NodeJS.ErrnoException).code ?? "unknown error"}).`,
    );
  }
}

const isText = (value: unknown) => typeof value === "string";
export const listOf = (accepts: (value: unknown) => boolean) => (value: unknown) =>
  Array.isArray(value) && value.every(accepts);
export const isTexts = listOf(isText);
const isMode = (mode: unknown) => isRecord(mode) && isRecord(mode.at) && Object.values(mode.at).every(Number.isFinite);

/** The fields that are read before any other check could name them. */
const FIELDS: Readonly<Record<string, (value: unknown) => boolean>> = {
  name: isText,
  invocation: (given) => given === undefined || (isRecord(given) && isText(given.script)),
  copies: (copies) => copies === undefined || isRecord(copies),
  numbered: (columns) => columns === undefined || isTexts(columns),
  seed: Number.isInteger,
  outcomesHash: (hash) => hash === undefined || Number.isInteger(hash),
  settings: isRecord,
  "sampler.name": isText,
  "sampler.chains": Number.isInteger,
  "sampler.draws": Number.isInteger,
  "sampler.warmup": Number.isInteger,
  "sampler.thin": Number.isInteger,
  "data.rowsRead": Number.isFinite,
  "data.rowsUsed": Number.isFinite,
  "data.events": Number.isFinite,
  "data.source": isText,
  "data.textColumns": isTexts,
  "data.levelOrders": (orders) =>
    orders === undefined || (isRecord(orders) && Object.values(orders).every(listOf(Number.isInteger))),
  historical: (facts) => facts === undefined || (isRecord(facts) && isText(facts.source) && isTexts(facts.textColumns)),
  model: isRecord,
  resolved: isRecord,
  "propriety.verdict": isText,
  "propriety.reason": isText,
  "propriety.culprits": isTexts,
  effects: listOf((group) => isRecord(group) && isText(group.title) && listOf(isRecord)(group.effects)),
  imputed: isTexts,
  discrete: isTexts,
  priorSurvival: (rows) =>
    rows === undefined || listOf((row) => isRecord(row) && Object.values(row).every(Number.isFinite))(rows),
  groups: (groups) =>
    groups === undefined || listOf((one) => isRecord(one) && isText(one.by) && isTexts(one.effects))(groups),
  modes: (modes) => modes === undefined || listOf(isMode)(modes),
  notes: isTexts,
  warnings: isTexts,
};

const fieldOf = (record: unknown, path: string) =>
  path.split(".").reduce((value, key) => (isRecord(value) ? value[key] : undefined), record);

function notARun(directory: string): InputError {
  if (existsSync(join(directory, STUDY)))
    return new InputError(
      directory,
      "this holds a study, not a run.",
      `Open it with  riskset study ${shellPath(directory)}`,
    );
  const inside = readdirSync(directory).map((name) => join(directory, name));
  const runs = inside.filter((path) => existsSync(join(path, RECORD)));
  const fix =
    runs.length > 0
      ? `Give one of the runs in it: ${list(runs, { last: "or" })}.`
      : "Give the folder that fit printed, such as runs/model.";
  return new InputError(directory, `this is not a run folder: it has no ${RECORD}.`, fix);
}

const unbuildable = (directory: string) => (cause: string) =>
  damaged(join(directory, RECORD), `its model cannot be rebuilt (${cause}).`);

/** What `fit` once accepted can fail now only if the record or the data have changed. */
function explaining<Result>(use: () => Result, explain: (cause: string) => InputError): Result {
  try {
    return use();
  } catch (error) {
    throw explain(error instanceof Error ? error.message.split("\n")[0] : String(error));
  }
}

function readRecord(directory: string): RunRecord {
  const path = join(directory, RECORD);
  if (!existsSync(path)) throw isUnfinished(directory) ? unfinished(directory) : notARun(directory);
  const text = readPart(directory, RECORD);
  let record: unknown;
  try {
    record = JSON.parse(text);
  } catch {
    throw damaged(path, "this is not valid JSON.");
  }
  if (!isRecord(record) || typeof record.format !== "number") throw damaged(path, "it has no format number.");
  if (record.format > FORMAT) {
    throw new InputError(
      directory,
      `this run has format ${record.format}, from a later riskset. This one reads up to format ${FORMAT}.`,
      "Upgrade riskset.",
    );
  }
  const faulty = Object.keys(FIELDS).find((field) => !FIELDS[field](fieldOf(record, field)));
  if (faulty) throw damaged(path, `its "${faulty}" is missing or of the wrong kind.`);
  explaining(() => checkModel(record.model as Model), unbuildable(directory));
  const read = record as unknown as RunRecord;
  const { model, data, historical, format } = read;
  return {
    ...read,
    model: upgraded(model, format),
    data: upgradedTable(data, format),
    historical: historical && upgradedTable(historical, format),
  };
}

function requireColumns(directory: string, { names }: Draws, needed: readonly string[]): void {
  const absent = needed.find((name) => !names.includes(name));
  if (absent !== undefined) throw damaged(join(directory, "draws.csv"), `it has no column ${absent}.`);
}

export function openRun(directory: string): SavedRun {
  const record = readRecord(directory);
  const [{ draws }, { transitions }] = ["draws.csv", "sampler.csv"].map((name) => {
    const read = drawsFromTable(tableFromCsv(readPart(directory, name), join(directory, name), { textColumns: [] }));
    const { chains, iterations } = read.draws;
    if (chains === record.sampler.chains && iterations === record.sampler.draws) return read;
    throw damaged(
      join(directory, name),
      `it holds ${chains} chains of ${iterations} draws, but the run made ${record.sampler.chains} of ${record.sampler.draws}.`,
    );
  });
  if (!transitions) throw damaged(join(directory, "sampler.csv"), "it has no record of divergences.");
  const named = [
    ...record.effects.flatMap(({ effects }) => effects.map(({ parameter }) => parameter)),
    ...Object.keys(record.model.derived ?? {}),
  ];
  requireColumns(directory, draws, named);
  return { directory, record, draws, transitions };
}

/** A file of that name may be the user's own, in a run that was saved without its data. */
export const hasCopy = ({ directory, record }: Pick<SavedRun, "directory" | "record">, name = "data.csv"): boolean =>
  (!record.copies || name in record.copies) && existsSync(join(directory, name));

/** A table that the run saved, checked against its hash. */
function savedTable(directory: string, name: string, facts: Omit<RunRecord["data"], keyof DataSummary>): Table {
  const text = readPart(directory, name);
  const path = join(directory, name);
  if (sha256(text) !== facts.sha256) throw damaged(path, "it has changed since the run was made.");
  return tableFromCsv(text, path, facts);
}

/** With no copy, historical rows that had a file of their own are looked for beside the current ones. */
async function historicalTableOf(run: SavedRun, table: Table, { data }: DataOption) {
  const { directory, record } = run;
  const { historical, model } = record;
  if (!historical) return undefined;
  if (hasCopy(run, "historical.csv") || data === undefined) return savedTable(directory, "historical.csv", historical);
  if (model.historical?.data === undefined) return table;
  const path = join(dirname(table.origin?.file ?? "."), basename(historical.source));
  if (existsSync(path)) return reloadTable(path, model, historical);
  throw new InputError(
    directory,
    "this run was saved without its historical rows, and they are needed here.",
    `Put them in ${path}.`,
  );
}

/** The run's model, bound to its own rows: the folder's copy of them, or the original data when it has none. */
export async function modelOfRun(run: SavedRun, { data }: DataOption): Promise<BoundModel> {
  const { directory, record, draws } = run;
  if (data === undefined && !hasCopy(run)) {
    throw new InputError(
      directory,
      "this run was saved without its data, and the rows are needed here.",
      `Pass the original file:  --data ${shellPath(record.data.source)}`,
    );
  }
  const read =
    data === undefined
      ? savedTable(directory, "data.csv", record.data)
      : await reloadTable(data, record.model, record.data);
  const table = { ...read, numbered: record.numbered };
  const earlier = await historicalTableOf(run, table, { data });
  const bind = () => bindModel(record.model, table, restoreLevels(record.resolved, record.model, table), earlier);
  const otherRows = (source = table.source, original = record.data.source) =>
    new InputError(
      source,
      "these are not the rows that the run was fitted to.",
      `Pass ${original} as it was then, or fit again.`,
    );
  const model = explaining(bind, data === undefined ? unbuildable(directory) : () => otherRows());
  const changed = data === undefined ? undefined : changedTable(record, model);
  if (changed) throw changed === record.data ? otherRows() : otherRows(earlier?.source, changed.source);
  requireColumns(directory, draws, [...model.parameters.byName.keys()]);
  return record.priorOnly ? (await import("../../model/prior-only.js")).withPriorBaseline(model) : model;
}
