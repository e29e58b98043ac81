// The groups and the coordinates of the model frame's rows.
import { InputError, type Place } from "../../base/errors.js";
import type { Column, Table } from "../../data/columns.js";
import { describeRow } from "../../data/describe.js";
import { asLevels, numbersAsLevels } from "../../data/levels.js";
import type { ModelFrame } from "../../data/outcome/response.js";
import { firstChange } from "../../data/outcome/spells.js";
import { columnOf, isMissing } from "../../data/table.js";
import { refuseNearDuplicateLevels, textAsNumber } from "../../data/text-checks.js";
import type { Groups } from "../../dsl/parameters.js";
import { sequence } from "../../graph/columns.js";
import { printName } from "../../language/print.js";

function completeColumn(table: Table, name: string, place: Place): Column {
  const column = columnOf(table, name, place);
  const row = sequence(table.rowCount).findIndex((k) => isMissing(column, k));
  if (row < 0) return column;
  const fix = `Fill it in, or leave such rows out with  where: "!is.na(${printName(name)})"`;
  throw new InputError(place, `${name} is missing on ${describeRow(table, row)}, so that row cannot be placed.`, fix);
}

export function coordinatesOf(table: Table, name: string, place: Place): Float64Array {
  const column = completeColumn(table, name, place);
  if (column.kind === "text") throw textAsNumber(table, name, column, place);
  const row = column.values.findIndex((value) => !Number.isFinite(value));
  if (row >= 0) throw new InputError(place, `${name} is infinite on ${describeRow(table, row)}.`, "Correct it.");
  return column.values;
}

/** The combinations of levels that occur in a table, sorted by the first column and then the next. */
export function labelRows(table: Table, by: readonly string[], place: Place): Pick<Groups, "labels" | "codes"> {
  return by
    .map((name) => {
      const column = completeColumn(table, name, place);
      const { codes, levels } = asLevels(column);
      return { codes, labels: levels };
    })
    .reduce((outer, inner) => {
      const size = inner.labels.length;
      const pairs = numbersAsLevels(Float64Array.from(outer.codes, (code, row) => code * size + inner.codes[row]));
      const labelOf = (key: number) => `${outer.labels[Math.floor(key / size)]}:${inner.labels[key % size]}`;
      return { codes: pairs.codes, labels: pairs.levels.map(Number).map(labelOf) };
    });
}

/** Subjects are numbered in the order of their first rows. */
function subjectGroups({ table, outcome }: ModelFrame): Groups {
  const firsts = new Float64Array(sequence(table.rowCount));
  const { order = firsts, bounds = [] } = outcome?.spells ?? {};
  for (let k = 1; k < bounds.length; k++) {
    const rows = [...order.subarray(bounds[k - 1], bounds[k])];
    for (const row of rows) firsts[row] = Math.min(...rows);
  }
  const { codes, levels } = numbersAsLevels(firsts);
  return { by: [], name: "subject", codes, labels: levels.map((_, k) => String(k + 1)) };
}

export function groupsOf(modelFrame: ModelFrame, by: readonly string[], place: Place): Groups {
  if (by.length === 0) return subjectGroups(modelFrame);
  const { table, outcome } = modelFrame;
  for (const name of by) {
    const column = completeColumn(table, name, place);
    if (column.kind === "text") refuseNearDuplicateLevels(table, name, column, place);
    const row = outcome?.spells && firstChange(table, name, outcome.spells);
    if (row === undefined) continue;
    const fix = "Give each subject one group, such as the one at entry.";
    throw new InputError(place, `${name} changes within a subject, on ${describeRow(table, row)}.`, fix);
  }
  const groups = { by, name: by.join(":"), ...labelRows(table, by, place) };
  const isNumbered = by.some((name) => table.numbered?.includes(name));
  const numbered = isNumbered && { keys: groups.labels, labels: groups.labels.map((_, k) => `#${k + 1}`) };
  if (groups.labels.length > 1) return { ...groups, ...numbered };
  const cause = `${groups.name} is ${groups.labels[0]} in every row, and one group cannot be told from the baseline.`;
  throw new InputError(place, cause, "Remove the grouping, or check where.");
}

/** How many subjects each group holds, counting weights. */
export function sizesOf({ codes, labels }: Groups, { subjectWeights, weights }: ModelFrame): Float64Array {
  const sizes = new Float64Array(labels.length);
  codes.forEach((code, row) => (sizes[code] += (subjectWeights ?? weights)?.[row] ?? 1));
  return sizes;
}

/** How many events each group holds, or rows where there is no outcome. */
export function eventsIn({ codes, labels, by }: Groups, { outcome, weights }: ModelFrame): Float64Array {
  const events = new Float64Array(labels.length);
  codes.forEach(
    (code, row) => (events[code] += (outcome?.event[row] ?? 1) * (by.length > 0 ? (weights?.[row] ?? 1) : 1)),
  );
  return events;
}
