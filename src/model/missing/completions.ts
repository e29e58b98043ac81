// Every way to fill the missing categorical values of each incomplete row, laid out as rows of a longer table.
import { count, InputError, list } from "../../base/errors.js";
import { describeRow } from "../../data/describe.js";
import { pickRows } from "../../graph/columns.js";
import { data, type Node } from "../../graph/node.js";
import { sumOf } from "../../math/reductions.js";
import type { BoundModel } from "../model.js";
import type { Observed } from "./observed.js";

export interface Completions {
  /** The incomplete rows, and for each its missing cells, as a column and a position among that column's missing rows. */
  readonly rows: Int32Array;
  readonly cells: readonly (readonly { readonly column: Observed; readonly member: number }[])[];
  /** Where each row's completions start, then their number. Within a row, its first missing cell varies fastest. */
  readonly bounds: Int32Array;
  /** For each completion: its row in the model frame, and its position in `rows`. */
  readonly index: Int32Array;
  readonly owner: Int32Array;
  readonly replaced: ReadonlyMap<string, Node>;
}

const MOST_COMPLETIONS = 500_000;

export function completionsOf({
  observed,
  modelFrame,
}: Pick<BoundModel, "observed" | "modelFrame">): Completions | undefined {
  const columns = observed.filter(({ levels, missingRows }) => levels && missingRows.length > 0);
  const byRow = new Map<number, { column: Observed; member: number }[]>();
  for (const column of columns)
    column.missingRows.forEach((row, member) => byRow.set(row, [...(byRow.get(row) ?? []), { column, member }]));
  if (byRow.size === 0) return undefined;

  const rows = Int32Array.from(byRow.keys()).sort();
  const cells = Array.from(rows, (row) => byRow.get(row) ?? []);
  const sizes = cells.map((own) => own.reduce((size, { column }) => size * (column.levels?.length ?? 1), 1));
  const total = sumOf(sizes);
  if (total > MOST_COMPLETIONS) {
    const worst = sizes.indexOf(Math.max(...sizes));
    const cause = `the missing levels can be filled in ${count(total, "way")}, and at most ${count(MOST_COMPLETIONS, "way")} can be weighed.`;
    const fix = `The worst is ${describeRow(modelFrame.table, rows[worst])}, which lacks ${list(cells[worst].map(({ column }) => column.name))}. Leave such rows out with where.`;
    throw new InputError({ label: "observe", quote: "observe:" }, cause, fix);
  }

  const bounds = new Int32Array(rows.length + 1);
  sizes.forEach((size, k) => (bounds[k + 1] = bounds[k] + size));
  const owner = new Int32Array(total);
  sizes.forEach((_, k) => owner.fill(k, bounds[k], bounds[k + 1]));
  const index = owner.map((k) => rows[k]);
  const values = new Map(columns.map((column) => [column, pickRows(column.values, index)]));
  owner.forEach((k, i) => {
    let rest = i - bounds[k];
    for (const { column } of cells[k]) {
      const { levels = [] } = column;
      values.get(column)?.fill(levels[rest % levels.length].value, i, i + 1);
      rest = Math.floor(rest / levels.length);
    }
  });
  return {
    rows,
    cells,
    bounds,
    index,
    owner,
    replaced: new Map([...values].map(([{ name }, column]) => [name, data(column)])),
  };
}
