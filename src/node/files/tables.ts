// Gets the table that a model or an option names, under the column names that the model uses.
import { extname, resolve } from "node:path";
import { InputError } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { entriesOf } from "../../data/formats/text/advice.js";
import type { ReadOptions, TableFile, TableSource } from "../../data/source.js";
import { tableFrom } from "../../data/table.js";
import type { Model } from "../../dsl/description.js";
import { checkFileRequest, type FileRequest, isFileRequest } from "../../dsl/table-file.js";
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
  return readNoted({ ...data, file: data.file }, where);
}

const SHIPPED = new Map([["survexp.us", "survexp_us.csv"]]);

/** A table that the command's flags do not apply to: historical rows, or a life table, which may be one that is shipped. */
export async function loadSideTable(data: TableRequest, folder: string | undefined): Promise<Table> {
  const shipped = typeof data === "string" ? SHIPPED.get(data) : undefined;
  const table = await loadTable(shipped ? packageFile("examples", "data", shipped) : data, { folder, hasFlags: false });
  return shipped ? { ...table, source: data as string } : table;
}

/** `data` with these options, wherever it has none of its own. A table in memory takes none. */
function withOptions(data: TableRequest, options: ReadOptions = {}): TableRequest {
  const own = typeof data === "string" ? { file: data } : data;
  if (!isFileRequest(own)) return data;
  return { ...Object.fromEntries([...entriesOf(options), ...entriesOf(own)]), file: own.file };
}

/** The reading options that say what the values mean, which hold for another file of the same study however it is laid out. */
function lastingOptions(options: ReadOptions = {}): ReadOptions {
  const { dates, lastYear, decimal, missing } = options;
  return { dates, lastYear, decimal, missing };
}

/** A model's own table, unless the option `data` replaces it or says how to read it. */
export function loadMainTable(own: Model["data"], option: TableRequest, folder?: string): Promise<Table> {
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

/** The file of a saved run that has no copy of it, read as it was then if it has the same ending. */
export async function reloadTable(
  data: TableRequest,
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
