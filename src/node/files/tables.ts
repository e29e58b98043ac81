// Gets the table that a model or an option names, under the column names that the model uses.
import { basename, dirname, extname, resolve } from "node:path";
import { InputError } from "../../base/errors.js";
import { numbersIn } from "../../data/codes.js";
import type { Table } from "../../data/columns.js";
import { entriesOf } from "../../data/formats/text/advice.js";
import { isMissingWord } from "../../data/formats/text/missing.js";
import type { JoinedFile, ReadOptions, TableFile, TableSource } from "../../data/source.js";
import { columnOf, looseName, tableFrom } from "../../data/table.js";
import type { Model } from "../../dsl/description.js";
import { checkFileRequest, type FileRequest, isFileRequest } from "../../dsl/table-file.js";
import type { TableProvenance } from "../../inference/record.js";
import { namedForModel } from "../../inference/tables.js";
import { STANDARD_INPUT } from "./bytes.js";
import { noteInput, notePrivateInput } from "./inputs.js";
import { packageFile } from "./package.js";
import { readTable } from "./read-table.js";

type TableRequest = TableSource | FileRequest | undefined;

type Where = Parameters<typeof readTable>[1] & object;

function readNoted(request: TableFile, where: Where): Promise<Table> {
  noteInput(request.file === STANDARD_INPUT ? request.file : resolve(where.folder ?? ".", request.file));
  return readTable(request, where);
}

/** What a joined table's columns are called after, where another has the same names: `adsl.AGE`. */
const prefixOf = ({ file, sheet }: TableFile) => String(sheet ?? basename(file).replace(/(?<=.)\..*/, ""));

/** `table` with the files that its request joins to it, which take the options that say what values mean. */
async function withJoins(
  table: Table,
  request: TableFile,
  joins: readonly JoinedFile[],
  folder?: string,
): Promise<Table> {
  if (joins.length === 0) return table;
  const others = [];
  for (const join of joins) {
    const joined = await readNoted(withOptions(join, lastingOptions(request)), { folder, hasFlags: false });
    others.push({ table: joined, prefix: prefixOf(join), by: [join.by].flat() });
  }
  const { joinTables } = await import("../../data/join.js");
  return joinTables({ table, prefix: prefixOf(request) }, others);
}

const joinsOf = ({ join = [] }: ReadOptions = {}) => [join].flat();

export async function loadTable(data: TableRequest, where: Where = {}): Promise<Table> {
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
  const request = { ...data, file: data.file };
  return withJoins(await readNoted(request, where), request, joinsOf(data), where.folder);
}

const SHIPPED = new Map([["survexp.us", "survexp_us.csv"]]);

/** A table that the command's flags do not apply to: historical rows, or a life table, which may be one that is shipped. */
export async function loadSideTable(data: TableRequest, folder: string | undefined): Promise<Table> {
  const shipped = typeof data === "string" ? SHIPPED.get(data) : undefined;
  const table = await loadTable(shipped ? packageFile("examples", "data", shipped) : data, { folder, hasFlags: false });
  return shipped ? { ...table, source: data as string } : table;
}

/** `data` with these options, wherever it has none of its own. A table in memory takes none. */
function withOptions<Request extends TableRequest>(
  data: Request,
  options?: ReadOptions,
): Exclude<Request, string> | TableFile;
function withOptions(data: TableRequest, options: ReadOptions = {}): TableRequest {
  const own = typeof data === "string" ? { file: data } : data;
  if (!isFileRequest(own)) return data;
  return { ...Object.fromEntries([...entriesOf(options), ...entriesOf(own)]), file: own.file };
}

/** The reading options that say what the values mean, which hold for another file of the same study however it is laid out. */
function lastingOptions(options: ReadOptions = {}): ReadOptions {
  const { dates, lastYear, decimal, missing, text } = options;
  return { dates, lastYear, decimal, missing, text };
}

/** `table` stands in for a model's own, and is joined to the same files if it has their key. */
async function withSameJoins(table: Table, joins: readonly JoinedFile[], folder?: string): Promise<Table> {
  const { origin, columns, unread } = table;
  const names = new Set([...columns.keys(), ...(unread?.keys() ?? [])].map(looseName));
  const hasKey = joins.length > 0 && [joins[0].by].flat().every((name) => names.has(looseName(name)));
  if (!origin || table.joined || !hasKey) return table;
  const joined = await withJoins(table, { ...origin.options, file: origin.file }, joins, folder);
  return { ...joined, origin: { ...origin, options: { ...origin.options, join: joins } } };
}

/** A model's own table, unless the option `data` replaces it or says how to read it. */
export async function loadMainTable(own: Model["data"], option: TableRequest, folder?: string): Promise<Table> {
  if (option === undefined) return loadTable(own, { folder });
  const written = typeof own === "string" ? { file: own } : isFileRequest(own) ? own : undefined;
  if (!isFileRequest(option) || option.file !== undefined)
    return withSameJoins(await loadTable(withOptions(option, lastingOptions(written))), joinsOf(written), folder);
  if (own !== undefined && !written)
    throw new InputError(
      "data",
      "the table is in the script, so there is no file to read.",
      "Leave out the flags for reading one.",
    );
  return loadTable(withOptions({ ...option, file: written?.file }, written), { folder });
}

/** New rows, spelt and coded as the `fitted` ones were, unless `data` has options of its own. */
export function loadNewRows(
  data: TableSource,
  fitted: Table,
  { reading, ignoresTypes }: TableProvenance,
): Promise<Table> {
  const text = [...fitted.columns].flatMap(([name, column]) =>
    column.kind === "text" && (column.levels.some(isMissingWord) || numbersIn(column)) ? name : [],
  );
  return loadTable(withOptions(data, { ...lastingOptions(reading), text: text.length > 0 ? text : undefined }), {
    ignoresTypes,
  });
}

/** The file of a saved run that has no copy of it, read as it was then if it has the same ending. Files joined to it lie beside it. */
export async function reloadTable(
  data: TableRequest,
  model: Model,
  { source, reading, ignoresTypes, textColumns }: TableProvenance & { textColumns: readonly string[] },
): Promise<Table> {
  const file = isFileRequest(data) ? data.file : data;
  const isAlike = typeof file === "string" && extname(file) === extname(source);
  const options = isAlike ? { ...reading, join: undefined } : lastingOptions(reading);
  const folder = typeof file === "string" ? dirname(file) : undefined;
  const read = await loadTable(withOptions(data, options), { ignoresTypes });
  const table = namedForModel(await withSameJoins(read, joinsOf(reading), folder), model);
  for (const name of textColumns) if (table.unread?.has(name)) columnOf(table, name, "the run's rows");
  return table;
}
