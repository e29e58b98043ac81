// The order of a text column's levels, which is the same on every machine.
import type { Column, TextColumn } from "./columns.js";

/** Signs in the order of Unicode's default collation, which R follows in an English locale. All precede the digits. */
const SIGNS = " _-–—,;:!?.'\"()[]{}@*/\\&#%`^+±<=>|~−≤≥$";
const PLAIN_LETTERS = new Map(Object.entries({ ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d" }));

function sortKey(level: string): string {
  const lower = level.toLowerCase();
  if (/^[a-z\d]*$/.test(lower)) return lower;
  let key = "";
  for (const character of lower.normalize("NFD").replace(/[\u0300-\u036f]/g, "")) {
    const rank = SIGNS.indexOf(character);
    key += rank >= 0 ? String.fromCharCode(rank + 1) : (PLAIN_LETTERS.get(character) ?? character);
  }
  return key;
}

const compare = (a: string, b: string) => (a < b ? -1 : Number(a > b));

/** Among words with the same letters, unaccented ones come first, and then small letters before capitals. */
function breakTie(a: string, b: string): number {
  const left = a.normalize("NFD");
  const right = b.normalize("NFD");
  return compare(left.toLowerCase(), right.toLowerCase()) || compare(right, left) || compare(a, b);
}

/** A column from each row's position in `words` (-1 if missing), which it overwrites. Unused words are left out. */
export function textColumn(codes: Int32Array, words: readonly string[]): TextColumn {
  const keys = words.map(sortKey);
  const order = usedCodes(codes, words.length).sort(
    (a, b) => compare(keys[a], keys[b]) || breakTie(words[a], words[b]),
  );
  return recode(codes, words, order);
}

/** The column with its levels sorted, whatever order its file gave them. */
export const sortedLevels = ({ codes, levels }: TextColumn): TextColumn => textColumn(codes.slice(), levels);

/** The codes that occur, in increasing order. */
export function usedCodes(codes: Int32Array, levelCount: number): number[] {
  const used = new Uint8Array(levelCount);
  for (let i = 0; i < codes.length; i++) if (codes[i] >= 0) used[codes[i]] = 1;
  const found: number[] = [];
  for (let code = 0; code < levelCount; code++) if (used[code]) found.push(code);
  return found;
}

/** A column whose levels are the `words` at the positions `order`. It overwrites `codes`. */
export function recode(codes: Int32Array, words: readonly string[], order: readonly number[]): TextColumn {
  const rank = new Int32Array(words.length).fill(-1);
  order.forEach((code, position) => (rank[code] = position));
  for (let i = 0; i < codes.length; i++) if (codes[i] >= 0) codes[i] = rank[codes[i]];
  return { kind: "text", codes, levels: order.map((code) => words[code]) };
}

/** The distinct numbers as levels, in increasing order. */
export function numbersAsLevels(values: Float64Array): TextColumn {
  const distinct = Float64Array.from(new Set(values)).filter((value) => !Number.isNaN(value));
  const positions = new Map<number, number>();
  distinct.sort().forEach((value, position) => positions.set(value, position));
  const codes = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) codes[i] = positions.get(values[i]) ?? -1;
  return { kind: "text", codes, levels: Array.from(distinct, String) };
}

export const asLevels = (column: Column): TextColumn =>
  column.kind === "text" ? column : numbersAsLevels(column.values);
