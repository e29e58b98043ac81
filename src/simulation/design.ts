// Checks the description of who is simulated and how they are followed, and evaluates its expressions.
import { uniform } from "../../models/index.js";
import { InputError, type Place } from "../base/errors.js";
import { isRecord, wrongValue } from "../base/values.js";
import type { PartDescription } from "../dsl/description.js";
import { constantValues } from "../dsl/many.js";
import { isExpr, isPart } from "../dsl/shapes.js";
import { sumOf } from "../math/reductions.js";
import type { Constants } from "../model/constants.js";
import type { SubjectDesign } from "./types.js";

export type CovariateSpec =
  | { readonly distribution: PartDescription }
  | { readonly chances: Readonly<Record<string, number>> }
  | { readonly expression: string };

/** A checked design. It is plain data, and a saved study holds its hash, so its keys may not be renamed. */
export interface Design {
  readonly n?: number;
  readonly allocate: NonNullable<SubjectDesign["allocate"]>;
  readonly covariates: readonly (readonly [string, CovariateSpec])[];
  readonly accrual?: PartDescription;
  readonly dropout?: PartDescription;
  readonly followUp?: number;
  readonly end?: number;
  readonly visits?: readonly number[];
  readonly jitter: number;
  readonly missed: number;
}

export type Range = readonly [expects: string, accepts: (value: number) => boolean];

const MOST_SUBJECTS = 5_000_000;
const LARGEST_BLOCK = 100_000;
export const COUNT: Range = [
  `a whole number from 1 to ${MOST_SUBJECTS}`,
  (value) => Number.isInteger(value) && value >= 1 && value <= MOST_SUBJECTS,
];
export const DURATION: Range = ["a positive number", (value) => value > 0 && value < Infinity];

export function amountOf(
  given: unknown,
  [expects, accepts]: Range,
  place: Place,
  constants: Constants,
): number | undefined {
  if (given === undefined) return undefined;
  const value = typeof given === "string" ? constants.number(given, place) : given;
  if (typeof value === "number" && accepts(value)) return value;
  throw wrongValue(place, value, expects);
}

function entriesOf(given: unknown, place: Place, example: string): [string, unknown][] {
  if (given === undefined || (isRecord(given) && !isPart(given))) return Object.entries(given ?? {});
  throw wrongValue(place, given, "an object with an entry for each column", `For example: ${example}`);
}

function allocationOf(given: unknown, place: Place): Design["allocate"] {
  const example = "allocate: { trt: [0, 1] }";
  let size = 1;
  for (const [name, arms] of entriesOf(given, place, example)) {
    const own = { ...place, label: `${place.label}.${name}` };
    const isList =
      Array.isArray(arms) &&
      (arms.every(Number.isFinite) || arms.every((arm) => typeof arm === "string" && arm !== ""));
    if (!isList || arms.length === 0)
      throw wrongValue(own, arms, "a list of numbers or of words", `For example: ${example}`);
    size *= arms.length;
  }
  if (size > LARGEST_BLOCK)
    throw new InputError(place, `its columns have over ${LARGEST_BLOCK} combinations.`, "Move some to covariates.");
  return (given ?? {}) as Design["allocate"];
}

function covariateOf(given: unknown, place: Place, constants: Constants): CovariateSpec {
  if (isPart(given)) return { distribution: constants.part(given) };
  if (typeof given === "string") return { expression: constants.text(given) };
  const probabilities = isRecord(given) ? Object.values(given) : [];
  if (probabilities.length === 0 || !probabilities.every((p): p is number => typeof p === "number" && p >= 0)) {
    const fix = 'For example:  normal(60, 10),  { early: 0.3, late: 0.7 }  or  "age > 65"';
    throw wrongValue(place, given, "a distribution, the probabilities of its levels, or an expression", fix);
  }
  const total = sumOf(probabilities);
  if (!(Math.abs(total - 1) < 1e-6))
    throw new InputError(
      place,
      `its probabilities add up to ${Number(total.toPrecision(6))}.`,
      "Make them add up to 1.",
    );
  return { chances: given as Record<string, number> };
}

/** A scenario may set the rate of an exponential dropout to 0, which no slot could hold. */
function isNone({ part, args: { rate } }: PartDescription, constants: Constants): boolean {
  const text = isExpr(rate) ? rate.expr : rate;
  return part === "exponential" && typeof text === "string" && Number(constants.text(text)) === 0;
}

/** `placeOf` says where a field was written. */
export function designOf(subjects: SubjectDesign, constants: Constants, placeOf: (field: string) => Place): Design {
  const amount = (field: keyof SubjectDesign, range: Range) =>
    amountOf(subjects[field], range, placeOf(field), constants);
  const { accrual, dropout, visits } = subjects;
  if (dropout !== undefined && !isPart(dropout)) {
    const fix = "For a hazard of 0.002 in each unit of time, write  exponential(0.002)";
    throw wrongValue(placeOf("dropout"), dropout, "the distribution of the time to dropping out", fix);
  }
  const times = visits === undefined ? undefined : constantValues(visits, placeOf("visits")).sort((a, b) => a - b);
  if (times && times[0] < 0) throw new InputError(placeOf("visits"), "one is before entry.", "Count them from entry.");
  const stray = (["jitter", "missed"] as const).find((field) => !times && subjects[field] !== undefined);
  if (stray) throw new InputError(placeOf(stray), "there are no visits.", "Give visits too, such as 3:36:3");
  const allocate = allocationOf(subjects.allocate, placeOf("allocate"));
  const place = placeOf("covariates");
  const covariates = entriesOf(subjects.covariates, place, "covariates: { age: normal(60, 10) }").map(
    ([name, given]) => {
      const own = { ...place, label: `${place.label}.${name}` };
      if (Object.hasOwn(allocate, name))
        throw new InputError(own, `${name} is allocated too.`, "Remove one of the two.");
      return [name, covariateOf(given, own, constants)] as const;
    },
  );
  const period = isPart(accrual) ? undefined : amount("accrual", DURATION);
  return {
    n: amount("n", COUNT),
    allocate,
    covariates,
    accrual: isPart(accrual) ? constants.part(accrual) : period === undefined ? undefined : uniform(0, period),
    dropout: dropout && !isNone(dropout, constants) ? constants.part(dropout) : undefined,
    followUp: amount("followUp", DURATION),
    end: amount("end", DURATION),
    visits: times?.filter((time) => time > 0),
    jitter: amount("jitter", ["0 or more", (value) => value >= 0 && value < Infinity]) ?? 0,
    missed: amount("missed", ["a probability of 0 or more, and under 1", (value) => value >= 0 && value < 1]) ?? 0,
  };
}

/** Whether the design says when anyone's follow-up stops. */
export const hasCensoring = ({ dropout, followUp, end, visits }: Design): boolean =>
  [dropout, followUp, end, visits].some((field) => field !== undefined);

export const columnsMade = ({ allocate, covariates }: Design): string[] => [
  ...Object.keys(allocate),
  ...covariates.map(([name]) => name),
];
