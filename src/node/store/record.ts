// run.json: all that a later release needs, beside the draws and the data, to open a run without running any script.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Table } from "../../data/columns.js";
import { type ColumnFacts, columnFacts } from "../../data/formats/saved-csv.js";
import { tableToChunks } from "../../data/formats/write-csv.js";
import { type FitRecord, type Run, summarise, type TableProvenance } from "../../inference/record.js";
import type { RunSummary } from "../../inference/results.js";
import { readingOf } from "../../inference/tables.js";
import { externalEvidence } from "../../model/evidence.js";
import type { BoundModel } from "../../model/model.js";
import type { Derived } from "../../predict/derived.js";
import { RECORD } from "../files/folder.js";
import { sha256 } from "../files/sha256.js";

/** What is needed to read a table's copy back, or to recognise the original where no copy was kept. */
export interface TableRecord extends TableProvenance, ColumnFacts {
  readonly sha256: string;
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

/** A table as CSV, with its record. */
export function copyOf(table: Table): { text: Uint8Array[]; facts: TableRecord } {
  const text = tableToChunks(table);
  return {
    text,
    facts: { source: table.source, reading: readingOf(table), sha256: sha256(text), ...columnFacts(table) },
  };
}

/** The rows that a model uses, by the names of their copies in a run folder. Its own come first. */
export const tablesUsed = (model: BoundModel): Map<string, Table> =>
  new Map([
    ["data.csv", model.modelFrame.table],
    ...externalEvidence(model).map(({ kind, modelFrame }) => [`${kind}.csv`, modelFrame.table] as const),
  ]);

/** The record of a table whose rows are not the model's, if there is one. */
export function changedTable(record: RunRecord, model: BoundModel): TableRecord | undefined {
  const identity = ({ sha256, levelOrders }: TableRecord) => JSON.stringify([sha256, levelOrders]);
  const found = [...tablesUsed(model).values()].map((table) => identity(copyOf(table).facts));
  return [record.data, record.historical].find((facts, k) => facts && identity(facts) !== found[k]);
}

export const recordIn = (directory: string) => JSON.parse(readFileSync(join(directory, RECORD), "utf8")) as RunRecord;
