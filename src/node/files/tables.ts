// Gets the table that a model or an option names, under the column names that the model uses.
import { extname, resolve } from "node:path";
import { InputError } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { entriesOf } from "../../data/formats/text/advice.js";
import type { ReadOptions, TableFile, TableSource } from "../../data/source.js";
import { namedAs, tableFrom } from "../../data/table.js";
import type { Model } from "../../dsl/description.js";
import { overridden } from "../../dsl/many.js";
import { checkFileRequest, type FileRequest, isFileRequest } from "../../dsl/table-file.js";
import { parseFormula } from "../../language/parse.js";
import { namesIn } from "../../language/print.js";
import { modelFormulas, outcomeFields } from "../../model/requirements.js";
import { STANDARD_INPUT } from "./bytes.js";
import { noteInput, notePrivateInput } from "./inputs.js";
import { readTable } from "./read-table.js";

export type Source = TableSource | FileRequest | undefined;

type Where = Parameters<typeof readTable>[1] & object;

function readNoted(request: TableFile, where: Where): Promise<Table> {
  noteInput(request.file === STANDARD_INPUT ? request.file : resolve(where.folder ?? ".", request.file));
  return readTable(request, where);
}

export async function loadTable(data: Source, where: Where = {}): Promise<Table> {
  if (typeof data === "string") return readNoted({ file: data }, where);
  if (data !== undefined && !isFileRequest(data)) {
    notePrivateInput();
    return tableFrom(data, { label: "data", quote: "data:" });
  }
  if (data?.file === undefined)
    throw new InputError(
      "data",
      "no table is named.",
      'Add  data: "trial.csv"  to the model, or pass  --data trial.csv',
    );
  checkFileRequest(data);
  return readNoted({ ...data, file: data.file }, where);
}

/** `data` with these options, wherever it has none of its own. A table in memory takes none. */
function withOptions(data: Source, options: ReadOptions = {}): Source {
  const own = typeof data === "string" ? { file: data } : data;
  if (!isFileRequest(own)) return data;
  return { ...Object.fromEntries([...entriesOf(options), ...entriesOf(own)]), file: own.file };
}

/** Those that say what the values mean, which hold for another file of the same study however it is laid out. */
function lastingOptions(options: ReadOptions = {}): ReadOptions {
  const { dates, lastYear, decimal, missing } = options;
  return { dates, lastYear, decimal, missing };
}

/** A model's own table, unless the option `data` replaces it or says how to read it. */
export function loadMainTable(own: Model["data"], option: Source, folder?: string): Promise<Table> {
  if (option === undefined) return loadTable(own, { folder });
  const written = typeof own === "string" ? { file: own } : isFileRequest(own) ? own : undefined;
  if (!isFileRequest(option) || option.file !== undefined)
    return loadTable(withOptions(option, lastingOptions(written)));
  if (own !== undefined && !written)
    throw new InputError(
      "data",
      "the table is in the script, so there is no file to read.",
      "Leave out the flags for reading one.",
    );
  return loadTable(withOptions({ ...option, file: written?.file }, written), { folder });
}

/** The options that a table was read with, if any. */
export const readingOf = ({ origin }: Table): ReadOptions | undefined =>
  origin && entriesOf(origin.options).length > 0 ? origin.options : undefined;

/** A file as a script beside it would name it. */
export const fileOf = (source: string, reading: ReadOptions | undefined): string | TableFile =>
  reading ? { file: source, ...reading } : source;

/** The file of a saved run that has no copy of it, read as it was then if it has the same ending. */
export async function reloadTable(
  data: Source,
  model: Model,
  facts: { source: string; reading?: ReadOptions | undefined },
): Promise<Table> {
  const file = isFileRequest(data) ? data.file : data;
  const isAlike = typeof file === "string" && extname(file) === extname(facts.source);
  return namedForModel(
    await loadTable(withOptions(data, isAlike ? facts.reading : lastingOptions(facts.reading))),
    model,
  );
}

function unlessInvalid<Item>(find: () => Item[]): Item[] {
  try {
    return find();
  } catch (error) {
    // It is reported when the model is bound.
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** The names that can only be columns. One in `expr` may be a parameter, so it must be spelt exactly. */
function columnsNamed(model: Model, table: Table): string[] {
  const observed = Object.keys(model.observe ?? {});
  const { outcome, where, historical, by } = model;
  const formulas = unlessInvalid(() => modelFormulas(model, table));
  const inside = (text: string) => unlessInvalid(() => namesIn(parseFormula(text, "")));
  const fields = [
    ...(outcome ? outcomeFields(outcome).map(([, text]) => text) : []),
    where,
    historical?.where,
    by,
  ].filter((text) => text !== undefined);
  const names = [
    ...observed,
    ...Object.values(model.latent ?? {}).flatMap((latent) => latent.by ?? []),
    ...fields.flatMap((text) => (table.columns.has(text) ? [text] : [text, ...inside(text)])),
    ...formulas.flatMap(({ text }) => inside(text).filter((name) => name !== "t")),
  ];
  return names.filter((name) => !Object.hasOwn({ ...model.constants, ...model.latent }, name));
}

/** Headers may differ from the script by letter case and spaces. Results use the script's spelling. */
export function namedForModel(table: Table, script: Model): Table {
  const models = script.variants
    ? Object.values(script.variants).map((fields) => overridden(script, fields))
    : [script];
  return namedAs(
    table,
    models.flatMap((model) => columnsNamed(model, table)),
  );
}
