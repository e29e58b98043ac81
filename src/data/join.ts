// Adds to each row of a table the columns of the one row of another that has its key.
import { count, InputError, list } from "../base/errors.js";
import { printName } from "../language/print.js";
import { numberSpelt, refuseMergedCodes } from "./codes.js";
import type { Column, Table } from "./columns.js";
import { describeCell, describeRow } from "./describe.js";
import { columnOf, isMissing, looseName, matchColumnNames, selectRows } from "./table.js";

const PLACE = { label: "join", quote: "join:" };

/** A row's value in a form that equals the `other` column's: the text 007 matches the number 7. It is `undefined` if missing. */
function comparable(column: Column, other: Column): (row: number) => number | string | undefined {
  if (column.kind === "number") return (row) => (isMissing(column, row) ? undefined : column.values[row]);
  const { codes } = column;
  const asNumber = (level: string) => (Number.isNaN(numberSpelt(level)) ? level : numberSpelt(level));
  const levels = other.kind === "number" ? column.levels.map(asNumber) : column.levels;
  return (row) => levels[codes[row]];
}

/** For each row of `left`, the row of `right` with its key. */
function matchingRows(left: Table, right: Table, by: readonly string[]): Int32Array {
  const [keyOf, otherKeyOf] = [
    [left, right],
    [right, left],
  ].map(([table, other]) => {
    for (const name of by) refuseMergedCodes(table, name, PLACE);
    const parts = by.map((name) => comparable(columnOf(table, name, PLACE), columnOf(other, name, PLACE)));
    if (parts.length === 1) return parts[0];
    return (row: number) => {
      const values = parts.map((part) => part(row));
      return values.includes(undefined) ? undefined : JSON.stringify(values);
    };
  });
  const firsts = new Map<unknown, number>();
  const seconds = new Map<unknown, number>();
  for (let row = right.rowCount - 1; row >= 0; row--) {
    const key = otherKeyOf(row);
    const later = firsts.get(key);
    if (later !== undefined) seconds.set(key, later);
    if (key !== undefined) firsts.set(key, row);
  }
  const shown = (row: number) =>
    `${describeRow(left, row)} has ${list(by.map((name) => `${printName(name)} ${describeCell(columnOf(left, name, PLACE), row)}`))}`;
  const matches = left.lines.map((_, row) => firsts.get(keyOf(row)) ?? -1);
  const lost = matches.filter((match) => match < 0).length;
  if (lost > 0) {
    const more = lost > 1 ? ` Nor is there a match for ${count(lost - 1, "other row")}.` : "";
    const cause = `${shown(matches.indexOf(-1))}, which no row of ${right.source} has.${more}`;
    throw new InputError(
      PLACE,
      cause,
      `Correct the key, add the row to ${right.source}, or remove it from ${left.source}.`,
    );
  }
  const twice = seconds.size > 0 ? matches.findIndex((_, row) => seconds.has(keyOf(row))) : -1;
  if (twice >= 0) {
    const lines = [matches[twice], seconds.get(keyOf(twice)) ?? 0].map((row) => right.lines[row]).join(" and ");
    const cause = `${shown(twice)}, which ${right.lineNoun}s ${lines} of ${right.source} both have.`;
    throw new InputError(PLACE, cause, `Keep one row for each key there, or list more columns in by.`);
  }
  return matches;
}

/** A table with the prefix that tells its columns from another's of the same name. */
export interface JoinedTable {
  readonly table: Table;
  readonly prefix: string;
  readonly by: readonly string[];
}

function firstDifference(one: Column, other: Column, rowCount: number): number {
  const [left, right] = [comparable(one, other), comparable(other, one)];
  for (let row = 0; row < rowCount; row++) if (left(row) !== right(row)) return row;
  return -1;
}

/** A left join, many to one. A column that two tables share, and that differs between them, is known only by their prefixes. */
export function joinTables(main: Omit<JoinedTable, "by">, others: readonly JoinedTable[]): Table {
  let joined = main.table;
  /** The prefix of the table that each name came from, and the name as that table has it. */
  const owners = new Map(
    [...joined.columns.keys(), ...(joined.unread?.keys() ?? [])].map((name) => [looseName(name), { ...main, name }]),
  );
  for (const other of others) {
    const { table, prefix, by } = other;
    const matches = matchingRows({ ...matchColumnNames(joined, by), joined: [] }, matchColumnNames(table, by), by);
    const columns = new Map(joined.columns);
    const unread = new Map(joined.unread);
    for (const [name, fault] of table.unread ?? []) if (!owners.has(looseName(name))) unread.set(name, fault);
    for (const [name, column] of selectRows(table, matches).columns) {
      const owner = owners.get(looseName(name));
      if (!owner) {
        owners.set(looseName(name), { ...other, name });
        columns.set(name, column);
        continue;
      }
      const own = columns.get(owner.name);
      const row = own ? firstDifference(own, column, matches.length) : 0;
      if (row < 0) continue;
      columns.set(`${prefix}.${name}`, column);
      if (!own) continue;
      columns.delete(owner.name);
      columns.set(`${owner.prefix}.${owner.name}`, own);
      const values = `${describeCell(own, row)} in ${owner.table.source} but ${describeCell(column, row)} in ${table.source}`;
      unread.set(owner.name, {
        cause: `${printName(name)} is ${values}, for ${describeRow(main.table, row)}.`,
        fix: `Say which is meant:  ${printName(`${owner.prefix}.${owner.name}`)}  or  ${printName(`${prefix}.${name}`)}`,
      });
    }
    const byLine = new Int32Array(joined.lines[joined.rowCount - 1] + 1);
    matches.forEach((match, row) => (byLine[joined.lines[row]] = table.lines[match]));
    const note = `${joined.source}: joined ${table.source}, read as ${table.format ?? "a table"}, by ${list(by.map(printName))}.`;
    joined = {
      ...joined,
      columns,
      unread,
      joined: [...(joined.joined ?? []), { source: table.source, lineNoun: table.lineNoun, matches: byLine }],
      notes: [...(joined.notes ?? []), note, ...(table.notes ?? [])],
      warnings: [...(joined.warnings ?? []), ...(table.warnings ?? [])],
    };
  }
  return joined;
}
