// What the name and the values of a column suggest that it is for.
import type { Column } from "../../data/columns.js";
import { NO, YES } from "../../data/outcome/checks.js";

export interface CandidateColumn {
  readonly name: string;
  readonly column: Column;
  readonly levels: readonly string[];
}

// In each list, an earlier pattern is a stronger sign.
export const TIME = [/^(?:time|aval|futime)$/i, /time|^tte/i, /days|weeks|months|years|follow|duration|surv|^[ty]$/i];
export const EVENT = [
  /^(?:status|event|cnsr)$/i,
  /event|status|fustat|cens|cnsr/i,
  /dea[dt]|died|delta|fail|relapse|recur|alive/i,
];
export const TREATMENT = [
  /^trt(?:0\d)?p$/i,
  /^(?:trt(?![se]dt|dur)|treat|arm|rx)/i,
  /trt(?![se]dt|dur)|treat|therapy|chemo|group|drug/i,
];
const IDENTIFIER = /(?:^|[^a-z])p?id$|subj|patient|^(?:pair|inst|site|cent(?:re|er)|hospital)$/i;
/** Fewer rows than this may be numbered by chance. */
const FEWEST_NUMBERED = 20;
/** More distinct values than this are not codes. */
export const MOST_CODES = 8;

export function rank(name: string, patterns: readonly RegExp[]): number {
  const found = patterns.findIndex((pattern) => pattern.test(name));
  return found < 0 ? patterns.length : found;
}

export const isNamed = (name: string, patterns: readonly RegExp[]) => rank(name, patterns) < patterns.length;
export const inOrder = (all: readonly CandidateColumn[], cost: (one: CandidateColumn) => number) =>
  all.toSorted((a, b) => cost(a) - cost(b));
export const isBinary = ({ levels }: CandidateColumn) => levels.every((level) => YES.test(level) || NO.test(level));
/** Whether a column is an identifier, by its name or because it numbers the rows. */
export const isIdentifier = ({ name, column }: CandidateColumn) =>
  IDENTIFIER.test(name) ||
  (column.kind === "number" &&
    column.values.length >= FEWEST_NUMBERED &&
    column.values.every((value, row) => Number.isInteger(value) && (row === 0 || value > column.values[row - 1])));
