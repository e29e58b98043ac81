// A life table as a full grid of rates by age, calendar year and categories such as sex.
import { InputError, list } from "../../src/base/errors.js";
import type { Column, Table } from "../../src/data/columns.js";
import { describeCell, describeRow, describeWord } from "../../src/data/describe.js";
import { asLevels } from "../../src/data/levels.js";
import { isMissing } from "../../src/data/table.js";

/** A life table as run.json saves it. Fields may be added, but none may change its meaning. */
export interface LifeTable {
  /** The age in years at which each band starts. The last band has no end. */
  readonly ages: readonly number[];
  /** The year in which each period starts. The first and last periods extend without limit. */
  readonly years?: readonly number[];
  readonly categories: readonly { name: string; levels: readonly string[]; isNumber: boolean }[];
  /** `rate` is a hazard, and `qx` the probability of dying within a year. */
  readonly kind: "rate" | "qx";
  /** By category in order, then by year, then by age. */
  readonly values: readonly number[];
}

const LAYOUT = "It needs the columns age, and rate or qx. It may have year, and one for each category in match.";

function numbersOf(table: Table, name: string, accepts: (value: number) => boolean, expects: string): Float64Array {
  const column = table.columns.get(name);
  if (!column) throw new InputError(table.source, `this life table has no column ${name}.`, LAYOUT);
  const valueAt = (row: number) =>
    column.kind === "number" ? column.values[row] : Number(column.levels[column.codes[row]]);
  const values = Float64Array.from(table.lines, (_, row) => valueAt(row));
  const row = values.findIndex((value) => !accepts(value));
  if (row >= 0)
    throw new InputError(describeRow(table, row), `${name} is ${describeCell(column, row)}.`, `It must be ${expects}.`);
  return values;
}

export const OLDEST = 130;
export const isYear = (value: number): boolean => value >= 1500 && value <= 2500;

function categoryOf(table: Table, name: string, column: Column) {
  const row = table.lines.findIndex((_, k) => isMissing(column, k));
  if (row >= 0) throw new InputError(describeRow(table, row), `${name} is missing.`, "Give it a value.");
  const { codes, levels } = asLevels(column);
  return { name, codes, levels, isNumber: column.kind === "number" };
}

/** `matched` names the columns that subjects are matched on. Other columns are ignored, provided that no cell is duplicated. */
export function lifeTableOf(table: Table, matched: readonly string[]): LifeTable {
  const has = (name: string) => table.columns.has(name);
  if (has("rate") && has("qx"))
    throw new InputError(table.source, "this life table has both rate and qx.", "Keep one.");
  const kind = has("qx") ? "qx" : "rate";
  const values =
    kind === "qx"
      ? numbersOf(
          table,
          kind,
          (probability) => probability >= 0 && probability < 1,
          "a probability of 0 or more and under 1: leave out a last row with 1",
        )
      : numbersOf(table, kind, (rate) => rate >= 0 && rate < Infinity, "a number of 0 or more");
  const numbered = (name: string, accepts: (value: number) => boolean, expects: string) =>
    categoryOf(table, name, { kind: "number", values: numbersOf(table, name, accepts, expects) });
  const age = numbered(
    "age",
    (years) => years >= 0 && years <= OLDEST,
    "the age in years at which the row's band starts",
  );
  const year = matched.includes("year") ? numbered("year", isYear, "a calendar year") : undefined;
  const categories = matched
    .filter((name) => name !== "year")
    .map((name) => {
      const column = table.columns.get(name);
      if (column) return categoryOf(table, name, column);
      const fix = `Its columns are ${list([...table.columns.keys()])}.`;
      throw new InputError(table.source, `match names ${name}, but this life table has no such column.`, fix);
    });

  const dimensions = [...categories, ...(year ? [year] : []), age];
  const describe = (codes: readonly number[]) =>
    list(
      dimensions.map(
        ({ name, levels, isNumber }, k) => `${name} ${isNumber ? levels[codes[k]] : describeWord(levels[codes[k]])}`,
      ),
    );
  const rows = new Map<number, number>();
  values.forEach((_, row) => {
    const cell = dimensions.reduce((position, { codes, levels }) => position * levels.length + codes[row], 0);
    const first = rows.get(cell);
    rows.set(cell, row);
    if (first === undefined) return;
    const differs = ([name, column]: [string, Column]) =>
      name !== kind && describeCell(column, row) !== describeCell(column, first);
    const names = [...table.columns].filter(differs).map(([name]) => name);
    const other = names.find((name) => name === "sex" || name === "year") ?? names.at(0);
    throw new InputError(
      describeRow(table, row),
      `this is the second row for ${describe(dimensions.map(({ codes }) => codes[row]))}.`,
      other === undefined
        ? "Remove one."
        : `They differ in ${other}. Say what each subject's is, as in  match: { ${other}: "${other}" }`,
    );
  });
  const grid: number[] = [];
  for (let cell = 0; cell < dimensions.reduce((size, { levels }) => size * levels.length, 1); cell++) {
    const row = rows.get(cell);
    if (row !== undefined) grid.push(values[row]);
    else {
      const stride = (k: number) => dimensions.slice(k + 1).reduce((size, { levels }) => size * levels.length, 1);
      const codes = dimensions.map(({ levels }, k) => Math.floor(cell / stride(k)) % levels.length);
      throw new InputError(
        table.source,
        `there is no row for ${describe(codes)}.`,
        "A life table needs every combination.",
      );
    }
  }
  return {
    ages: age.levels.map(Number),
    years: year?.levels.map(Number),
    categories: categories.map(({ name, levels, isNumber }) => ({ name, levels, isNumber })),
    kind,
    values: grid,
  };
}
