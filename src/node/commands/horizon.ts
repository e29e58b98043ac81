// What the commands that work at a horizon share: reading it, and reading new patients.
import { InputError } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import type { TableFile, TableSource } from "../../data/source.js";
import { matchColumnNames } from "../../data/table.js";
import { readTimes } from "../../predict/times.js";
import { loadMainTable } from "../files/tables.js";

export function readHorizon(given: number | string | undefined, unit: string | undefined): number {
  const times = given === undefined ? [] : readTimes(given, "horizon", unit, () => undefined);
  if (times.length === 1 && times[0] > 0) return times[0];
  const fix = `Give it in ${unit ?? "the outcome's unit"}, as in  --horizon 5`;
  throw new InputError("the option horizon", "one time above 0 is needed.", fix);
}

/** New rows are spelt and coded as the fitted ones were. */
export const loadNewRows = async (fitted: TableFile, data: TableSource, columns: readonly string[]): Promise<Table> =>
  matchColumnNames(await loadMainTable(fitted, data), columns);
