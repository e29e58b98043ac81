// Refuses times in two units, and a power prior that can inform nothing.
import { InputError, list } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { buildDesign } from "../../data/formula/design.js";
import { sourceRows } from "../../data/outcome/repeated-outcomes.js";
import type { ModelFrame } from "../../data/outcome/response.js";
import { totalsOf } from "../../data/outcome/totals.js";
import { daysIn } from "../../data/time-units.js";
import { coxOf } from "../../dsl/outcome.js";
import type { Regression } from "../../dsl/parameters.js";
import { evaluate } from "../../graph/interpreter.js";
import { printName, printText } from "../../language/print.js";
import { maxOf } from "../../math/reductions.js";
import { historicalOf } from "../../model/evidence.js";
import { followUpOf } from "../../model/follow-up.js";
import { HISTORICAL } from "../../model/historical/pooling.js";
import { type BoundModel, couplesRows, type HistoricalEvidence } from "../../model/model.js";

/** What the rows' own table calls their unit of time: in `AVALU` for `AVAL`, in `time_unit` for `time`, or in `unit`. */
function statedUnits(modelFrame: ModelFrame, source: Table, outcomeColumns: readonly string[]) {
  const plain = (name: string) => name.toLowerCase().replace(/[\W_]/g, "");
  const stems = ["", "time", ...outcomeColumns.map(plain)];
  const [name, column] =
    [...source.columns].find(([own]) => stems.includes(/^(.*?)(?:units?|(?<=.)u)$/.exec(plain(own))?.[1] ?? " ")) ?? [];
  if (name === undefined || column?.kind !== "text") return [];
  const codes = new Set(sourceRows(modelFrame, source).map((row) => column.codes[row]));
  return column.levels.flatMap((level, code) => {
    const days = codes.has(code) ? daysIn(level) : undefined;
    return days ? { name, level, days, source: source.source, isRead: outcomeColumns.includes(name) } : [];
  });
}

/** Times are in another unit if both follow-up and event rates differ by these factors. */
const OTHER_FOLLOW_UP = 5;
const OTHER_RATE = 4;

/** A study that merely ran for longer has the same event rate as the other while both were running. */
function scaleBetween(current: ModelFrame, historical: ModelFrame): number | undefined {
  const both = [current, historical].map((modelFrame) => followUpOf({ modelFrame }));
  const [own, earlier] = both.map(totalsOf).map(({ exposure, subjects }) => exposure / subjects);
  if (Math.max(own / earlier, earlier / own) < OTHER_FOLLOW_UP) return undefined;
  const [short, long] = own < earlier ? both : both.toReversed();
  const end = maxOf(short.time);
  const early = totalsOf({
    ...long,
    time: long.time.map((at) => Math.min(at, end)),
    entry: long.entry?.map((at) => Math.min(at, end)),
    event: long.event.map((event, row) => event * Number(long.time[row] <= end)),
  });
  const { events, exposure } = totalsOf(short);
  const expected = (early.exposure * events) / exposure;
  return early.exposure === 0 || (expected >= 2 && early.events < expected / OTHER_RATE) ? earlier / own : undefined;
}

export function refuseOtherUnit(model: BoundModel, table: Table, outcomeColumns: readonly string[]): void {
  const { modelFrame, description } = model;
  const historical = historicalOf(model);
  // A partial likelihood with risk sets of its own reads only the order of the times.
  const readsTimes =
    !couplesRows(model) || historical?.includesOwnRows === true || model.regressions.some(({ timed }) => timed);
  const own = statedUnits(modelFrame, table, outcomeColumns);
  const earlier = historical && readsTimes ? statedUnits(historical.modelFrame, historical.table, outcomeColumns) : [];
  const units = [...own, ...earlier];
  const other = units.find(({ days }) => days !== units[0].days);
  if (other && !other.isRead) {
    const first = units[0];
    const time = printName(outcomeColumns[0]);
    const factor = Number((other.days / first.days).toPrecision(8));
    throw new InputError(
      own.includes(other) ? table.source : HISTORICAL,
      `the times are in two units: ${first.level} in ${first.source}, and ${other.level} in ${own.includes(other) ? "other rows" : other.source}.`,
      `Convert them, as in  time: "${time} * ifelse(${printName(other.name)} == ${printText(other.level)}, ${factor}, 1)"`,
    );
  }
  if (!historical || !readsTimes || (own.length > 0 && earlier.length > 0) || historical.table === table) return;
  const slopes = model.regressions.flatMap(({ slopes: { members } }) => members.map(({ name }) => name));
  const sharesBaseline =
    description.historical?.share === "all" || historical.shared.some((name) => !slopes.includes(name));
  const scale = sharesBaseline ? scaleBetween(modelFrame, historical.modelFrame) : undefined;
  if (scale === undefined) return;
  throw new InputError(
    HISTORICAL,
    `the times in ${historical.table.source} are about ${Number(scale.toPrecision(2))} times the current ones, for events and censoring alike, so they seem to be in another unit.`,
    'Convert them in the table, or borrow only the effects with  share: ["beta"].  If the unit is the same, say so in both tables, in a column called unit that holds a word such as days.',
  );
}

/** The coefficients of columns that do not vary among those who share a baseline. */
function uninformedSlopes({ formula, slopes, timed = [] }: Regression, table: Table): string[] {
  const { columns, strata } = buildDesign(formula, table);
  function isConstant(values: Float64Array): boolean {
    const seen = new Map<number | undefined, number>();
    return values.every(
      (value, row) => value === (seen.get(strata?.codes[row]) ?? (seen.set(strata?.codes[row], value), value)),
    );
  }
  const inTime = (formula.timed ?? []).flatMap(({ covariates }) => buildDesign(covariates, table).columns);
  return [
    ...columns.flatMap((column, j) => (isConstant(evaluate(column)) ? slopes.members[j].name : [])),
    ...(inTime.every((column) => isConstant(evaluate(column))) ? timed.flatMap((effect) => effect.slopes) : []),
  ];
}

export function refuseUninformativeBorrowing(model: BoundModel, historical: HistoricalEvidence): void {
  const { description, regressions } = model;
  if (description.historical?.share === "all") return;
  const { shared, copies, modelFrame } = historical;
  const hasOwnBaseline = historical.power > 0 && (copies.size > 0 || coxOf(model) !== undefined);
  const uninformed = regressions.flatMap((regression) => uninformedSlopes(regression, modelFrame.table));
  if (!hasOwnBaseline || !shared.every((name) => uninformed.includes(name))) return;
  throw new InputError(
    { label: "historical.share", quote: "share:" },
    `the historical rows can say nothing of ${list(shared) || "any parameter"}: they have a baseline of their own, and do not differ in what is shared.`,
    'To borrow from a single arm, share the baseline too:  share: "all"',
  );
}
