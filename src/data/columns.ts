// A table, and its columns of numbers or text.
import type { ReadOptions } from "./source.js";

/** Why a column or a row cannot be used, and what to do. It is thrown only if a model uses that column or row. */
export interface DeferredError {
  readonly cause: string;
  readonly fix: string;
}

/** A row that may not be a subject, such as a row of totals. */
export interface StrayRow extends DeferredError {
  readonly line: number;
}

/** The path and options with which a table's file was read, so that messages can advise others. */
export interface FileOrigin {
  /** The path as the user wrote it. */
  readonly file: string;
  readonly options: ReadOptions;
  /** Whether the command's flags apply to this file. */
  readonly hasFlags: boolean;
  /** Set for the rows of a run or a rule before format 3, whose files must be read as they were when it was fitted. */
  readonly ignoresTypes?: boolean | undefined;
}

export type Column =
  /** NaN marks a missing value. */
  | {
      readonly kind: "number";
      readonly values: Float64Array;
      /** The needless zeros with which its file wrote each value, which tell the code 1.10 from 1.1. See `paddingOf`. */
      readonly padding?: Uint8Array | undefined;
      /** `days` is for durations. `milliseconds` is for numbers that may be the times or durations of pandas' JSON. */
      readonly unit?: "days" | "milliseconds" | undefined;
    }
  /** Each code is a position in `levels`; -1 marks a missing value. Dates are text, in ISO 8601. */
  | {
      readonly kind: "text";
      readonly codes: Int32Array;
      readonly levels: readonly string[];
      /** Whether the levels are in the order that a file gave its categories. Otherwise they are sorted. */
      readonly isOrdered?: boolean;
      /** Words in the file, such as NA, that were read as missing though they could be levels. */
      readonly missingMarks?: readonly string[];
      /** What stopped the column from being read as numbers or as dates. */
      readonly problem?: DeferredError;
    };

export type NumberColumn = Extract<Column, { kind: "number" }>;
export type TextColumn = Extract<Column, { kind: "text" }>;

export interface Table {
  /** The file's name, or `data` for rows in memory: what messages call it. */
  readonly source: string;
  readonly rowCount: number;
  readonly columns: ReadonlyMap<string, Column>;
  /** Each row's line in the file, or its number from 1 in memory. */
  readonly lines: Int32Array;
  /** What messages call those numbers. */
  readonly lineNoun: "line" | "row";
  readonly origin?: FileOrigin;
  /** The file's format in words, such as `text with commas`. */
  readonly format?: string;
  /** The files that were joined to it, each with the line that every line of this one was matched to. */
  readonly joined?: readonly (Pick<Table, "source" | "lineNoun"> & { readonly matches: Int32Array })[];
  /** Columns that the file has, but that could not be read. */
  readonly unread?: ReadonlyMap<string, DeferredError>;
  readonly strayRows?: readonly StrayRow[];
  /** What the reader decided, such as to skip a title. */
  readonly notes?: readonly string[];
  readonly warnings?: readonly string[];
  /** Set for the rows of a model frame, from which a value that the model mentions may have been filtered away. */
  readonly prepared?: boolean;
  /** Columns that may identify patients. Results name the groups that they define by number. */
  readonly numbered?: readonly string[];
}
