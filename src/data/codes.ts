// Codes that look like numbers, such as wards 1.1 and 1.10: as text they are two, and as numbers one.
import { InputError, type Place } from "../base/errors.js";
import { printName } from "../language/print.js";
import type { Table, TextColumn } from "./columns.js";
import { describeRow, describeWord } from "./describe.js";
import { adviseOption } from "./formats/text/advice.js";
import { numberOf, padded } from "./formats/text/numbers.js";

/** The number that a level spells with a decimal point and no grouping, or NaN. */
export const numberSpelt = (level: string): number => (/[, '’]/.test(level) ? NaN : numberOf(level, "."));

const numbersCache = new WeakMap<readonly string[], Float64Array>();

/** The number that each level spells, if all do. Such text may be used wherever only a number can be meant. */
export function numbersIn({ levels, problem }: TextColumn): Float64Array | undefined {
  if (problem || Number.isNaN(numberSpelt(levels.at(-1) ?? ""))) return undefined;
  const numbers = numbersCache.get(levels) ?? Float64Array.from(levels, numberSpelt);
  numbersCache.set(levels, numbers);
  return numbers.includes(NaN) ? undefined : numbers;
}

/** Throws if a column of numbers that is used as levels has one number written in two ways. */
export function refuseMergedCodes(table: Table, name: string, place: Place | string): void {
  const column = table.columns.get(name);
  if (column?.kind !== "number" || !column.padding || !table.origin) return;
  const { values, padding } = column;
  // Among whole numbers, 1.0 is how another program wrote 1.
  const mask = values.some((value) => value % 1 > 0) ? 0xff : 0xf0;
  const firstRows = new Map<number, number>();
  values.forEach((value, row) => {
    const first = firstRows.get(value) ?? row;
    firstRows.set(value, first);
    if (Number.isNaN(value) || ((padding[first] ^ padding[row]) & mask) === 0 || !table.origin) return;
    const [one, other] = [first, row].map(
      (at) => `${describeWord(padded(value, padding[at]))} on ${describeRow(table, at)}`,
    );
    const asText = adviseOption(table.origin, { text: [...(table.origin.options.text ?? []), name] });
    throw new InputError(
      place,
      `the column ${printName(name)} has ${one} and ${other}, which may be two codes or one number.`,
      `If they are codes, ${asText}\nIf they are one number, write it in one way.`,
    );
  });
}
