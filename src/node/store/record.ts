// run.json: all that a later release needs, beside the draws and the data, to open a run without running any script.
import { createHash } from "node:crypto";
import type { Table } from "../../data/columns.js";
import { tableToChunks } from "../../data/formats/write-csv.js";
import { type FitRecord, type Run, summarise, type TableProvenance } from "../../inference/record.js";
import type { RunSummary } from "../../inference/results.js";
import { readingOf } from "../../inference/tables.js";
import type { Derived } from "../../predict/derived.js";

/** What is needed to read a table's copy back, or to recognise the original where no copy was kept. */
export interface TableRecord extends TableProvenance {
  readonly sha256: string;
  readonly textColumns: readonly string[];
}

export interface RunRecord extends FitRecord {
  /** The script's copy in the folder, if the model came from one. */
  readonly script?: string;
  /** The hash of each table and script that was copied into the folder, by its name there. */
  readonly copies?: Readonly<Record<string, string>>;
  /** In a run saved without its data: the columns whose groups and levels are named by number, here and in `resolved`. */
  readonly numbered?: readonly string[];
  readonly data: FitRecord["data"] & TableRecord;
  readonly historical?: TableRecord;
}

export interface SavedRun extends Run {
  readonly record: RunRecord;
  readonly directory: string;
}

export const summariseSaved = (run: SavedRun, extra?: readonly Derived[]) => summarise(run, extra) as RunSummary;

export const sha256 = (text: string | readonly Uint8Array[]): string =>
  [text]
    .flat()
    .reduce((hash, piece) => hash.update(piece), createHash("sha256"))
    .digest("hex");

/** A table as CSV, with its record. */
export function copyOf(table: Table): { text: Uint8Array[]; facts: TableRecord } {
  const text = tableToChunks(table);
  const textColumns = [...table.columns].flatMap(([column, { kind }]) => (kind === "text" ? column : []));
  return { text, facts: { source: table.source, reading: readingOf(table), sha256: sha256(text), textColumns } };
}
