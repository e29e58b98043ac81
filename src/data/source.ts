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
  /** Such as `"shift_jis"` or `"windows-1251"`. */
  readonly encoding?: string;
  /** The number of lines above the header. */
  readonly skip?: number;
}

/** A file and how to read it, which may stand wherever the path of a table does. */
export interface TableFile extends ReadOptions {
  readonly file: string;
}

export type TableSource = string | TableFile | TableInMemory;
