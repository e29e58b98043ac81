// Widens draws that take several rows each, as xarray's `to_dataframe` and R's long formats write them.
import type { Column, Table } from "../../data/columns.js";
import { cellsOf, selectRows } from "../../data/table.js";
import { pickRows, sequence } from "../../graph/columns.js";
import { CHAIN, ITERATION } from "../store/draws-csv.js";

const labelAt = (column: Column, row: number) =>
  column.kind === "number" ? String(column.values[row]) : column.levels[column.codes[row]];

/** Returns `undefined` unless every draw has the same several rows, which some columns tell apart. */
export function pivotWider(table: Table): Table | undefined {
  const counters = [...table.columns].filter(([name]) => [...CHAIN, ...ITERATION].includes(name));
  if (!counters.some(([name]) => ITERATION.includes(name))) return undefined;
  const byDraw = new Map<string, number[]>();
  for (let row = 0; row < table.rowCount; row++) {
    const key = counters.map(([, column]) => cellsOf(column)[row]).join();
    (byDraw.get(key) ?? byDraw.set(key, []).get(key))?.push(row);
  }
  const blocks = [...byDraw.values()];
  const [first] = blocks;
  if (first.length === 1 || blocks.length === 1 || blocks.some(({ length }) => length !== first.length))
    return undefined;

  const labelsOf = (dimensions: readonly Column[]) =>
    first.map((row) => dimensions.map((column) => labelAt(column, row)).join(","));
  const dimensions: Column[] = [];
  const variables: [string, Column][] = [];
  for (const [name, column] of table.columns) {
    if (counters.some(([counter]) => counter === name)) continue;
    const cells = cellsOf(column);
    const repeats = blocks.every((rows) => rows.every((row, k) => cells[row] === cells[first[k]]));
    if (repeats && (column.kind === "text" || new Set(labelsOf(dimensions)).size < first.length))
      dimensions.push(column);
    else variables.push([name, column]);
  }
  if (new Set(labelsOf(dimensions)).size < first.length) return undefined;

  /** For each of a draw's rows, the first that has the same labels. */
  function leaders(some: readonly Column[]): number[] {
    const seen = new Map<string, number>();
    return labelsOf(some).map((label, k) => seen.get(label) ?? (seen.set(label, k), k));
  }
  const rowsAt = (position: number) => Int32Array.from(blocks, (rows) => rows[position]);
  const wide = selectRows({ ...table, columns: new Map(counters) }, rowsAt(0));
  const columns = new Map(wide.columns);
  for (const [name, column] of variables) {
    if (column.kind === "text") return undefined;
    const { values } = column;
    // Each variable is repeated along the dimensions that it does not have.
    const own = dimensions.reduce((kept, dimension) => {
      const rest = kept.filter((other) => other !== dimension);
      const leader = leaders(rest);
      return blocks.every((rows) => rows.every((row, k) => Object.is(values[row], values[rows[leader[k]]])))
        ? rest
        : kept;
    }, dimensions);
    const labels = labelsOf(own);
    const leader = leaders(own);
    for (const k of sequence(first.length).filter((position) => leader[position] === position)) {
      const isLabelled = variables.length === 1 && /^\.?value$/.test(name) && own.length === 1;
      const element = isLabelled ? labels[k] : own.length > 0 ? `${name}[${labels[k]}]` : name;
      columns.set(element, { kind: "number", values: pickRows(values, rowsAt(k)) });
    }
  }
  return { ...wide, columns };
}
