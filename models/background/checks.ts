// Refuses a life table that would be read at the wrong age or year, or in the wrong unit.
import { InputError } from "../../src/base/errors.js";
import { quoted } from "../../src/base/quoting.js";
import { valuesOf } from "../../src/data/expression/evaluate.js";
import { quantilesOf } from "../../src/data/moments.js";
import type { ModelFrame } from "../../src/data/outcome/response.js";
import { DAYS_IN_YEAR, daysIn } from "../../src/data/time-units.js";
import type { Model } from "../../src/dsl/description.js";
import type { LifeTable } from "./life-table.js";
import { type ExcessOptions, matchesOf, parsed } from "./options.js";
import { yearlyRates } from "./table-hazards.js";

const PLACE = { label: "excessHazard(...)", quote: "excessHazard(" };
/** No population has a yearly death rate above this, except at the oldest ages. */
const HIGHEST_RATE = 5;
/** Hardly anyone reaches this age. */
const EXTREME_AGE = 112;
/** A median entry time above this many years suggests that the time scale is age. */
const LATE_ENTRY = 5;

const quantile = (values: Float64Array, share: number) => quantilesOf(values, undefined, [share])[0];

export function refuseMisreadLifeTable({ likelihood, outcome: fields }: Model, { table, outcome }: ModelFrame): void {
  const options: ExcessOptions & { frozen?: string } = likelihood?.part === "excessHazard" ? likelihood.args : {};
  if (options.frozen === undefined || !outcome) return;
  const rates = yearlyRates(JSON.parse(options.frozen) as LifeTable, {
    args: { rateUnit: options.rateUnit },
    place: PLACE,
  });
  if (quantile(Float64Array.from(rates), 0.9) > HIGHEST_RATE) {
    const cause = `over a tenth of the life table's rates are above ${HIGHEST_RATE} deaths per person-year.`;
    throw new InputError(
      PLACE,
      cause,
      "Check rateUnit. If the rates are per 1,000 or per 100,000, divide them by that.",
    );
  }
  const perYear = DAYS_IN_YEAR / (daysIn(fields?.unit) ?? DAYS_IN_YEAR);
  const read = (amount: string | number) => valuesOf(parsed(amount), { table, place: PLACE });
  const age = read(options.age ?? 0).map((value) => (value * (daysIn(options.ageUnit) ?? DAYS_IN_YEAR)) / DAYS_IN_YEAR);
  const [entry, exit] = [outcome.entry ?? age.map(() => 0), outcome.time].map((times) =>
    times.map((at) => at / perYear),
  );
  const year = matchesOf(options).get("year");
  const dated = typeof year === "object" ? undefined : year;
  const atEntry = `${dated ?? ""} - (${fields?.entry ?? "0"})${perYear === 1 ? "" : ` / ${perYear}`}`;
  const birth = `the year of birth:  year: ${quoted(atEntry)}`;

  const ageMismatch = quantile(
    age.map((own, row) => Math.abs(own - entry[row])),
    0.9,
  );
  const isEntry = quantile(entry, 0.5) > LATE_ENTRY ? ageMismatch <= 1 : ageMismatch < 1e-6 && quantile(entry, 0.5) > 0;
  const attained = quantile(
    age.map((own, row) => own + exit[row]),
    0.75,
  );
  const isAge = quantile(exit, 0.5) > 4 * LATE_ENTRY && attained > EXTREME_AGE;
  if (quantile(age, 0.5) > 0 && (isEntry || isAge)) {
    throw new InputError(
      { ...PLACE, quote: "age:" },
      `age is the age at time 0, to which the table adds the time. But the time is itself an age, so age would be counted twice, and a quarter of the subjects would pass ${Math.floor(attained)}.`,
      `Write  age: 0${dated === undefined ? "" : `  and in match, ${birth}`}`,
    );
  }
  if (dated === undefined || quantile(entry, 0.5) <= LATE_ENTRY) return;
  const start = read(dated);
  const now = new Date().getFullYear() + 1;
  const entered = quantile(
    start.map((own, row) => own + entry[row]),
    0.75,
  );
  if (entered > now + LATE_ENTRY && quantile(start, 0.75) <= now) {
    const cause = `year is the calendar year at time 0, so a quarter of the subjects would enter after ${Math.floor(entered)}.`;
    throw new InputError(
      { ...PLACE, quote: "year:" },
      cause,
      `If it is the year of entry and time is age, give ${birth}`,
    );
  }
}
