// Looks up each subject's background hazard in a life table, as age and calendar year advance together.
import { InputError, list } from "../../src/base/errors.js";
import { describeWord } from "../../src/data/describe.js";
import { DAYS_IN_YEAR, daysIn, TIME_UNITS } from "../../src/data/time-units.js";
import type { KnownHazard } from "../../src/dsl/lifetime.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { isPlainName } from "../../src/dsl/shapes.js";
import { namesIn, printExpression, printName, printText } from "../../src/language/print.js";
import { countBelow } from "../../src/math/order.js";
import { sumBy } from "../../src/math/reductions.js";
import { knownHazard } from "./known-hazard.js";
import { isYear, type LifeTable, OLDEST } from "./life-table.js";
import { type ExcessOptions, formulasIn, matchesOf, parsed, requireAll, valuesIn } from "./options.js";

/** Each row's hazard from time 0, at least as far as its entry of `until`. */
export type Hazards = (frame: Frame, until?: Float64Array) => KnownHazard[];

/** The band that holds a value: the last that starts at or before it, or else the first. */
const bandOf = (starts: readonly number[], value: number) => Math.max(0, countBelow(starts, value + 1e-9) - 1);

/** Each row's index among the levels of one of the table's categories. */
function levelsIn(
  frame: Frame,
  binder: Binder,
  { name, levels, isNumber }: LifeTable["categories"][number],
): Float64Array {
  const given = matchesOf(binder.args).get(name) ?? "";
  const place = { ...binder.place, quote: "match:" };
  const shown = list(levels.map((level) => (isNumber ? level : describeWord(level))));
  const column = typeof given === "object" ? printName(name) : printExpression(parsed(given));
  const example = levels
    .slice(0, 2)
    .map((level, k) => `${isPlainName(level) ? level : printText(level)}: "${column} == ${k + 1}"`)
    .join(", ");
  const fix = `The table has ${shown}. If the data are coded differently, say which is which, as in  match: { ${name}: { ${example} } }`;
  const stray = typeof given === "object" ? Object.keys(given).find((level) => !levels.includes(level)) : undefined;
  if (stray !== undefined)
    throw new InputError(place, `the table has no ${name} ${describeWord(stray)}.`, `It has ${shown}.`);

  function holds(level: string): Float64Array {
    if (typeof given === "object") return valuesIn(frame, parsed(Object.hasOwn(given, level) ? given[level] : 0));
    try {
      return valuesIn(frame, parsed(`(${column}) == ${isNumber ? level : printText(level)}`));
    } catch (error) {
      if (!(error instanceof InputError) || error.message.includes("imputed")) throw error;
      throw new InputError(
        place,
        `${column} holds ${isNumber ? "text" : "numbers"}, and the table's ${name} does not.`,
        fix,
      );
    }
  }
  const tests = levels.map(holds);
  return tests[0].map((_, row) => {
    const found = sumBy(tests, (test) => Number(test[row] === 1));
    if (found === 1) return tests.findIndex((test) => test[row] === 1);
    throw new InputError(
      place,
      `${frame.place(row)} matches ${found === 0 ? "no" : "more than one"} ${name} in the table.`,
      fix,
    );
  });
}

export function yearlyRates(
  { kind, values }: LifeTable,
  { args, place }: Pick<Binder, "args" | "place">,
): readonly number[] {
  const days = daysIn((args as ExcessOptions).rateUnit);
  if (kind === "qx") {
    if (days)
      throw new InputError(
        place,
        "this table holds qx, the probability of dying within a year, which has no unit.",
        "Remove rateUnit.",
      );
    return values.map((probability) => -Math.log1p(-probability));
  }
  if (!days)
    throw new InputError(
      place,
      "it does not say what unit of time the table's rates are per.",
      'Add  rateUnit: "years"  or  rateUnit: "days"',
    );
  return values.map((rate) => (rate * DAYS_IN_YEAR) / days);
}

export function lifeTableHazards(table: LifeTable, binder: Binder): Hazards {
  const options: ExcessOptions = binder.args;
  const { ages, years = [0], categories } = table;
  const days = daysIn(binder.timeUnit);
  if (!days) {
    const cause = `subjects age in years, and the outcome ${binder.timeUnit === undefined ? "has no unit" : `is in "${binder.timeUnit}"`}.`;
    throw new InputError(binder.place, cause, `Give the outcome a unit of ${TIME_UNITS}, as in  unit: "days"`);
  }
  const unit = days / DAYS_IN_YEAR;
  const rates = yearlyRates(table, binder);
  const periods = table.years && `, and the years ${years[0]} to ${years[years.length - 1]}`;
  binder.note(
    `The life table covers the ages ${ages[0]} to ${ages[ages.length - 1]}${periods ?? ""}. Beyond its ends, the nearest rates are used.`,
  );
  const columns = formulasIn(options).flatMap((formula) => namesIn(parsed(formula)));
  const year = matchesOf(options).get("year");

  function path(age: number, date: number, category: number, until: number): KnownHazard {
    const starts = [0];
    const own: number[] = [];
    for (let [band, period] = [bandOf(ages, age), bandOf(years, date)]; ;) {
      own.push(unit * rates[(category * years.length + period) * ages.length + band]);
      const birthday = (ages.at(band + 1) ?? Infinity) - age;
      const newYear = (years.at(period + 1) ?? Infinity) - date;
      const next = Math.min(birthday, newYear);
      if (!(next / unit < until)) return knownHazard(starts, own);
      starts.push(next / unit);
      band += Number(birthday - next < 1e-9);
      period += Number(newYear - next < 1e-9);
    }
  }

  return (frame, until) => {
    if (frame.history?.(columns)) {
      const cause = "a subject's rows differ in age or in what is matched, but these are its values at time 0.";
      throw new InputError(
        binder.place,
        cause,
        "Give the same value in each of a subject's rows. The table does the ageing.",
      );
    }
    const ageUnit = (daysIn(options.ageUnit) ?? DAYS_IN_YEAR) / DAYS_IN_YEAR;
    const age = valuesIn(frame, parsed(options.age ?? 0));
    const isAge = (value: number) => value * ageUnit >= ages[0] && value * ageUnit <= OLDEST;
    requireAll(
      frame,
      "age",
      age,
      isAge,
      `It must be from ${ages[0]}, where the table starts, to ${OLDEST} years. If it is in days, add  ageUnit: "days"`,
    );
    const date = valuesIn(frame, parsed(typeof year === "object" ? 0 : (year ?? 0)));
    if (table.years)
      requireAll(
        frame,
        "year",
        date,
        isYear,
        "It must be the calendar year at time 0, such as 2004, or 2004.5 for its middle.",
      );
    const levels = categories.map((category) => levelsIn(frame, binder, category));
    return Array.from(age, (own, row) => {
      const category = categories.reduce((position, { levels: all }, k) => position * all.length + levels[k][row], 0);
      return path(own * ageUnit, date[row], category, until?.[row] ?? Infinity);
    });
  };
}
