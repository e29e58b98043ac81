// Reads back the CSV that a run or a rule keeps, and records what that CSV cannot say of its columns.
import { InputError } from "../../base/errors.js";
import type { Column, Table } from "../columns.js";
import { recode, sortedLevels, textColumn } from "../levels.js";
import { collectCells } from "./text/cells.js";
import { numberOf } from "./text/numbers.js";
import { skipLines, type SplitRow, splitRows } from "./text/split.js";
import { codesOf } from "./text/words.js";

export interface ColumnFacts {
  readonly textColumns: readonly string[];
  /** For a column with an order of its own: each level's position among the sorted ones. It names no level. */
  readonly levelOrders?: Readonly<Record<string, readonly number[]>> | undefined;
}

export function columnFacts({ columns }: Table): ColumnFacts {
  const orders = [...columns].flatMap(([name, column]) => {
    if (column.kind !== "text" || !column.isOrdered) return [];
    const positions = new Map(sortedLevels(column).levels.map((level, position) => [level, position]));
    const order = column.levels.map((level) => positions.get(level) ?? 0);
    return order.every((position, k) => position === k) ? [] : [[name, order] as const];
  });
  const textColumns = [...columns].flatMap(([name, { kind }]) => (kind === "text" ? name : []));
  return { textColumns, levelOrders: orders.length > 0 ? Object.fromEntries(orders) : undefined };
}

const withoutGuard = (field: string) => (field.startsWith("'") ? field.slice(1) : field);

/** Reads the table that `tableToCsv` wrote. Nothing is inferred: every column but `textColumns` must hold numbers. */
export function tableFromCsv(text: string, source: string, { textColumns, levelOrders = {} }: ColumnFacts): Table {
  const damaged = (cause: string) =>
    new InputError(source, `this is not as riskset saved it: ${cause}.`, "Restore the file, or fit the model again.");
  const first: SplitRow[] = [];
  splitRows(text, ",", 1, (row) => first.push(row) > 0);
  const header = first.at(0);
  if (!header) throw damaged("it is empty");
  if (!text.endsWith("\n")) throw damaged("its last line is cut short");
  const names = header.cells.map(withoutGuard);
  const layout = { source, rows: skipLines(text, header.next - 1), line: header.next, delimiter: ",", names };
  const { lines, rowCount, ...cells } = collectCells(layout, { textColumns: new Set(textColumns), verbatim: true });
  const columns = cells.columns.map((column, k): [string, Column] => {
    const name = names[k];
    const words = [...column.words.keys()];
    if (column.asText) {
      const sorted = textColumn(codesOf(column, rowCount), words.map(withoutGuard));
      if (!Object.hasOwn(levelOrders, name)) return [name, sorted];
      const order = levelOrders[name];
      if (String(order.toSorted((a, b) => a - b)) !== String([...sorted.levels.keys()]))
        throw damaged(`the column "${name}" has other levels`);
      return [name, { ...recode(sorted.codes, sorted.levels, order), isOrdered: true }];
    }
    if (words.some((word) => !["NA", "Inf", "-Inf"].includes(word))) throw damaged(`the column "${name}" holds text`);
    column.codes?.forEach((code, row) => code > 0 && (column.values[row] = numberOf(words[code - 1], ".")));
    return [name, { kind: "number", values: column.values.subarray(0, rowCount) }];
  });
  return { source, rowCount, columns: new Map(columns), lines, lineNoun: "line", prepared: true };
}
