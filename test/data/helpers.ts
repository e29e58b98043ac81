// What the tests of tables, samples and formulas share.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { InputError } from "../../src/base/errors.js";
import type { Table } from "../../src/data/columns.js";
import { buildDesign, freezeFormula } from "../../src/data/formula/design.js";
import type { FormulaOptions } from "../../src/data/formula/options.js";
import type { ReadOptions } from "../../src/data/source.js";
import { tableFrom } from "../../src/data/table.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { readTable } from "../../src/node/files/read-table.js";

export const place = { label: "here" };
export const table = (columns: unknown) => tableFrom(columns, place);

export async function read(content: string | Uint8Array, options: ReadOptions = {}): Promise<Table> {
  const folder = mkdtempSync(join(tmpdir(), "riskset-data-"));
  writeFileSync(join(folder, "trial.csv"), content);
  return readTable({ ...options, file: "trial.csv" }, { folder }).finally(() => rmSync(folder, { recursive: true }));
}

/** A way to write files in a folder that lasts as long as the tests. It returns each file's path. */
export function folderOf(): (name: string, content: string | Uint8Array) => string {
  const folder = mkdtempSync(join(tmpdir(), "riskset-data-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name, content) => (writeFileSync(join(folder, name), content), join(folder, name));
}

/** Each column as an array of numbers or words, with null for a missing value. */
export function contents({ columns }: Table) {
  return Object.fromEntries(
    [...columns].map(([name, column]) => [
      name,
      column.kind === "number"
        ? Array.from(column.values, (value) => (Number.isNaN(value) ? null : value))
        : Array.from(column.codes, (code) => column.levels[code] ?? null),
    ]),
  );
}

/** The formula frozen and passed through JSON, as a saved run holds it. */
export function freeze(text: string, rows: Table, options: Partial<FormulaOptions> = {}, weights?: Float64Array) {
  const frozen = freezeFormula(text, { table: rows, weights }, { place, intercept: "own", strata: true, ...options });
  return JSON.parse(JSON.stringify(frozen)) as typeof frozen;
}

export const matrix = (frozen: ReturnType<typeof freeze>, rows: Table) =>
  buildDesign(frozen, rows).columns.map((node) => [...evaluate(node)]);

export function expectSameMatrix(actual: number[][], expected: number[][], tolerance = 1e-11) {
  expect(actual.map((column) => column.length)).toEqual(expected.map((column) => column.length));
  const wanted = expected.flat();
  const errors = actual.flat().map((value, k) => Math.abs(value - wanted[k]) / Math.max(1, Math.abs(wanted[k])));
  expect(Math.max(0, ...errors)).toBeLessThan(tolerance);
}

/** The message of the InputError that `action` must throw. */
export function refusal(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  throw new Error("nothing was refused");
}
