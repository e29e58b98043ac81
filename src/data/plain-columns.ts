// A table as plain arrays, which a program can change and then give to a model as its `data`.
import { InputError } from "../base/errors.js";
import type { Column, Table } from "./columns.js";

/** Each column by its name. A missing value is `null`, and a date is text in ISO 8601. */
export type PlainColumns = Record<string, (number | string | null)[]>;

const plainValues = (column: Column) =>
  column.kind === "number"
    ? Array.from(column.values, (value) => (Number.isNaN(value) ? null : value))
    : Array.from(column.codes, (code) => (code < 0 ? null : column.levels[code]));

/** Plain arrays cannot carry the reader's warnings on to a model, so those are raised here. */
export function plainColumns({ source, columns, strayRows = [], warnings = [], unread }: Table): PlainColumns {
  const stray = strayRows.at(0);
  if (stray) throw new InputError(`${source}, line ${stray.line}`, stray.cause, stray.fix);
  for (const warning of warnings) console.warn(warning);
  unread?.forEach(({ cause, fix }) => console.warn(`${source}: a column was left out, since ${cause} ${fix}`));
  return Object.fromEntries([...columns].map(([name, column]) => [name, plainValues(column)]));
}
