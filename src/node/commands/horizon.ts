// What the commands that work at a horizon share: reading it, and reading new patients.
import { extname } from "node:path";
import { InputError } from "../../base/errors.js";
import type { Rule } from "../../base/options.js";
import type { Table } from "../../data/columns.js";
import type { TableFile, TableSource } from "../../data/source.js";
import { namedAs } from "../../data/table.js";
import { readTimes } from "../../predict/times.js";
import { loadMainTable } from "../files/tables.js";

export const TABLE: Rule = ["a path or a table", (value) => typeof value === "string" || typeof value === "object"];
export const TIME: Rule = ['a time, such as 5 or "60months"', (value) => ["string", "number"].includes(typeof value)];
export const POSITIVE: Rule = [
  "a number above 0",
  (value) => typeof value === "number" && value > 0 && value < Infinity,
];
export const HTML: Rule = [
  "the path of a file that ends in .html",
  (value) => typeof value === "string" && [".html", ".htm"].includes(extname(value).toLowerCase()),
];

export function readHorizon(given: number | string | undefined, unit: string | undefined): number {
  const times = given === undefined ? [] : readTimes(given, "horizon", unit, () => undefined);
  if (times.length === 1 && times[0] > 0) return times[0];
  const fix = `Give it in ${unit ?? "the outcome's unit"}, as in  --horizon 5`;
  throw new InputError("the option horizon", "one time above 0 is needed.", fix);
}

/** New rows are spelt and coded as the fitted ones were. */
export const loadNewRows = async (fitted: TableFile, data: TableSource, columns: readonly string[]): Promise<Table> =>
  namedAs(await loadMainTable(fitted, data), columns);
