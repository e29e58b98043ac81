// Where a table comes from: a file with options for reading it, or values in memory.

/** A table in memory: an array of rows, or an array for each column. `null` and NaN are missing values. */
export type TableInMemory =
  | readonly Readonly<Record<string, number | string | boolean | null | undefined>>[]
  | Readonly<Record<string, ArrayLike<number | string | boolean | null | undefined>>>;

/** Options for what cannot always be inferred from a file. Each is needed only when a message asks for it. */
export interface ReadOptions {
  /** The sheet of a workbook, or the table of a SAS, zip or JSON file that holds several: a name, or a position from 1. */
  readonly sheet?: string | number;
  /** The order of day, month and year in dates such as 01/02/2024. `"ymd"` also reads 20240201. */
  readonly dates?: "dmy" | "mdy" | "ymd";
  /** The latest year that two digits can stand for. With 2030, 24 is 2024 and 45 is 1945. */
  readonly lastYear?: number;
  /** The decimal mark, in numbers such as 1,234 that could be read either way. */
  readonly decimal?: "." | ",";
  /** More values that mean missing, in any column, such as `[-99, "unknown"]`. */
  readonly missing?: readonly (string | number)[];
  /** One character, `"tab"` or `"spaces"`. */
  readonly delimiter?: string;
  /** Such as `"windows-1252"` or `"shift_jis"`. By default UTF-8, unless the file starts with a byte-order mark. */
  readonly encoding?: string;
  /** The number of lines above the header. */
  readonly skip?: number;
  /** Columns to keep as they are written: codes such as `1.10` and `038`, or a region called `NA`. */
  readonly text?: readonly string[];
  /** Files whose columns are added, such as ADSL for ADTTE. Each row must match exactly one of theirs. */
  readonly join?: JoinedFile | readonly JoinedFile[];
}

export interface JoinedFile extends Omit<TableFile, "join"> {
  /** The column, or columns, by which rows are matched. */
  readonly by: string | readonly string[];
}

/** A file and how to read it, which may stand wherever the path of a table does. */
export interface TableFile extends ReadOptions {
  readonly file: string;
}

export type TableSource = string | TableFile | TableInMemory;
