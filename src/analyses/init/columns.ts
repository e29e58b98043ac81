// Summarises each column in one pass, and keeps a subsample of its rows for comparing it with others.
import { datesIn } from "../../data/calendar.js";
import type { Column, Table } from "../../data/columns.js";
import { cellsOf } from "../../data/table.js";
import { sequence } from "../../graph/columns.js";
import { printName, printText } from "../../language/print.js";
import { parseName, type ParsedName } from "./names.js";

export interface LevelCount {
  readonly text: string;
  /** The level as an expression spells it. */
  readonly literal: string;
  /** What stands for it in `sample`. */
  readonly code: number;
  readonly rows: number;
}

export interface ColumnProfile extends ParsedName {
  readonly name: string;
  /** The name as an expression spells it. */
  readonly printed: string;
  readonly column: Column;
  readonly kind: "number" | "date" | "text";
  /** Empty if there are more than `MOST_LEVELS`. */
  readonly levels: readonly LevelCount[];
  readonly missing: number;
  /** The least and greatest finite number, day or code. */
  readonly least: number;
  readonly most: number;
  readonly isWhole: boolean;
  /** Numbers, days since 1970 or level codes in the rows of `subsample`. NaN is missing. */
  readonly sample: Float64Array;
}

/** More distinct values than this are not codes. */
export const MOST_LEVELS = 12;
const BLOCKS = 20;
const BLOCK_ROWS = 200;

/** Runs of neighbouring rows from all over the table, so that a subject's rows mostly stay together. */
export function subsample(rowCount: number): Int32Array {
  if (rowCount <= BLOCKS * BLOCK_ROWS) return sequence(rowCount);
  return sequence(BLOCKS * BLOCK_ROWS).map(
    (k) => Math.floor((Math.floor(k / BLOCK_ROWS) * rowCount) / BLOCKS) + (k % BLOCK_ROWS),
  );
}

function profileColumn(name: string, column: Column, rows: Int32Array): ColumnProfile {
  const cells = cellsOf(column);
  const days = datesIn(column);
  const isText = column.kind === "text";
  const valueOf = (cell: number) => (!isText ? cell : cell < 0 ? NaN : days ? days[cell] : cell);
  const counts = new Map<number, number>();
  let [missing, least, most, isWhole] = [0, Infinity, -Infinity, true];
  for (let row = 0; row < cells.length; row++) {
    const value = valueOf(cells[row]);
    if (Number.isNaN(value)) missing++;
    else if (counts.size <= MOST_LEVELS) counts.set(cells[row], (counts.get(cells[row]) ?? 0) + 1);
    if (!Number.isFinite(value)) continue;
    if (value < least) least = value;
    if (value > most) most = value;
    isWhole &&= Number.isInteger(value);
  }
  const levels = (counts.size > MOST_LEVELS ? [] : [...counts])
    .sort(([a], [b]) => a - b)
    .map(([cell, rows]) => {
      const text = isText ? column.levels[cell] : String(cell).replace("Infinity", "Inf");
      return { text, literal: isText ? printText(text) : text, code: valueOf(cell), rows };
    });
  const kind = !isText ? "number" : days?.length ? "date" : "text";
  const sample = new Float64Array(rows).map((row) => valueOf(cells[row]));
  return {
    ...parseName(name),
    name,
    printed: printName(name),
    column,
    kind,
    levels,
    missing,
    least,
    most,
    isWhole,
    sample,
  };
}

export function profileColumns({ columns, rowCount }: Table): ColumnProfile[] {
  const rows = subsample(rowCount);
  return [...columns].map(([name, column]) => profileColumn(name, column, rows));
}

export const isConstant = ({ least, most }: ColumnProfile): boolean => !(least < most);
export const isZeroOrOne = ({ kind, isWhole, least, most }: ColumnProfile): boolean =>
  kind === "number" && isWhole && least >= 0 && most <= 1;

const SUBJECT =
  /^(?:(?:u?subj(?:ect)?|patient|pat|pt|p|person|participant|case|record|customer|user|employee|unit|animal|study)? ?(?:id|identifier|barcode|uuid)|(?:subj(?:ect)?|patient|pat|pt|person|participant|customer|employee) ?(?:no|nr|num|number)?|mrn|seqn)$/;
const IDENTIFIER =
  /(?:^| )(?:id|identifier|barcode|uuid|key|serial|zip|name|unnamed)(?: |$)|(?:site|study|subj)id$|^(?:obs|no|nr|row\w*|seqno|case|index|pair|litter|inst|site|cent(?:re|er)|hospital|)$/;
/** Fewer rows than this may be numbered by chance. */
const FEWEST_NUMBERED = 20;

export const isSubject = ({ words }: ColumnProfile): boolean => SUBJECT.test(words.join(" "));
export const isNamedIdentifier = (one: ColumnProfile): boolean =>
  isSubject(one) || IDENTIFIER.test(one.words.join(" "));
export const numbersTheRows = ({ kind, isWhole, sample }: ColumnProfile): boolean =>
  kind === "number" &&
  isWhole &&
  sample.length >= FEWEST_NUMBERED &&
  sample.every((value, row) => row === 0 || value > sample[row - 1]);

/** The items with the highest scores, in their own order among equals. */
export const highest = <Item extends { readonly score: number }>(items: readonly Item[], most = Infinity): Item[] =>
  items.toSorted((a, b) => b.score - a.score).slice(0, most);
