// Turns the options into a question that this model can answer, or says why it cannot.
import { ticks } from "d3";
import { InputError, list } from "../base/errors.js";
import { TIE_TOLERANCE } from "../data/outcome/ties.js";
import { DAYS_IN_YEAR, daysIn, TIME_UNITS } from "../data/time-units.js";
import type { Cause } from "../dsl/lifetime.js";
import { lifetimeOf } from "../dsl/outcome.js";
import { OVER_TIME } from "./options.js";
import type { Predictive } from "./predictive.js";
import type { Question } from "./quantities.js";
import { readTimes } from "./times.js";
import type { PredictOptions } from "./types.js";

type Warn = (text: string) => void;

/** Follow-up that is longer than this, and has no unit, is not taken to be in years. */
const MOST_YEARS = 50;
const FLEXIBLE = 'To extrapolate, fit a lifetime such as proportionalHazards(roystonParmar(), "…").';

function checkModel({ lifetime, model, background }: Predictive, options: PredictOptions, warn: Warn): void {
  const { quantity, uncured, net, discount = 0 } = options;
  if ((quantity === "cure" || uncured) && !lifetime?.limit) {
    const fix = "Fit a cure model, such as mixtureCure(weibull()).";
    throw new InputError(`the option ${uncured ? "uncured" : "quantity"}`, "this model has no cure fraction.", fix);
  }
  if (quantity === "mean" && !lifetime) {
    const cause = "a mean needs the whole curve, and a Cox baseline ends with follow-up.";
    throw new InputError("the option quantity", cause, `Ask for rmst. ${FLEXIBLE}`);
  }
  if (quantity === "mean" && uncured && lifetime?.discrete && !background && discount === 0) {
    const cause = "in discrete time, the far tail of the uncured is lost to rounding, so their mean cannot be trusted.";
    throw new InputError("the option uncured", cause, "Ask for rmst with a long horizon.");
  }
  if (net && !lifetimeOf(model)?.background)
    throw new InputError("the option net", "this model has no background mortality to leave out.", "Remove it.");
  if (quantity === "hazard" && !lifetime)
    warn("A Cox baseline has only jumps, so each hazard is the average since the time before it, or since the start.");
}

/** The cause that an option names. */
export function causeNamed(causes: readonly Cause[], label: number | string): Cause {
  const found = causes.find((cause) => cause.label === String(label));
  if (found) return found;
  const fix = `Use ${list(
    causes.map((cause) => cause.label),
    { last: "or" },
  )}.`;
  throw new InputError("the option cause", `the model has no cause ${label}.`, fix);
}

export function causesAsked(predictive: Predictive, { quantity, cause }: PredictOptions): readonly Cause[] | undefined {
  if (quantity !== "incidence" && cause === undefined) return undefined;
  if (predictive.causes.length === 0) {
    const fix = "With one kind of event, the incidence is 1 less survival. For several, fit competingRisks(...).";
    throw new InputError(
      `the option ${cause === undefined ? "quantity" : "cause"}`,
      "this model has no competing risks.",
      fix,
    );
  }
  return cause === undefined ? predictive.causes : [causeNamed(predictive.causes, cause)];
}

function probabilitiesOf({ probabilities = [0.25, 0.5, 0.75] }: PredictOptions): number[] {
  const found = [probabilities].flat().flatMap((item) => String(item).split(",").map(Number));
  if (found.length > 0 && found.every((share) => share > 0 && share < 1)) return found;
  throw new InputError(
    "the option probabilities",
    "each must be a number between 0 and 1.",
    "For example: 0.1,0.5,0.9",
  );
}

/** The continuous discount rate, in the model's unit of time. */
function discountOf(predictive: Predictive, { discount = 0 }: PredictOptions, warn: Warn): number {
  const unit = predictive.model.description.outcome?.unit;
  if (discount === 0) return 0;
  const days = daysIn(unit);
  if (unit !== undefined && !days) {
    const cause = `the rate is yearly, and the model's time is in "${unit}", which cannot be converted to years.`;
    throw new InputError("the option discount", cause, `Fit with an outcome whose unit is ${TIME_UNITS}.`);
  }
  if (!days && predictive.lastSeen - predictive.origin > MOST_YEARS) {
    const cause = `the rate is yearly, and the outcome has no unit. Its times run to ${predictive.lastSeen}, so they may not be years.`;
    throw new InputError("the option discount", cause, 'Fit with the unit in the outcome, as in  unit: "months"');
  }
  if (!days)
    warn(
      'The outcome has no unit, so its times were taken to be years for discounting. Say which, as in  unit: "years"',
    );
  return (Math.log1p(discount) * (days ?? DAYS_IN_YEAR)) / DAYS_IN_YEAR;
}

function defaultTimes(
  predictive: Predictive,
  { quantity, plot }: PredictOptions,
  start: number,
  end: number,
): number[] {
  const last = Math.min(predictive.lastSeen, end);
  const first = Math.max(start, predictive.origin);
  const round = ticks(first, last, plot ? 100 : 10).filter((time) => time > first);
  const times = predictive.lifetime?.discrete ? round.filter(Number.isInteger) : round;
  if (times.length === 0)
    throw new InputError("the option times", "no follow-up is left to choose times from.", "Give them.");
  return quantity === "hazard" ? times : [first, ...times];
}

/** `endFrom` gives the last time at which a Cox model knows the curves of the rows asked for. */
export function questionOf(
  predictive: Predictive,
  options: PredictOptions,
  endFrom: (start: number) => number,
  warn: Warn,
): Question & { wane?: number[] } {
  checkModel(predictive, options, warn);
  const { quantity = "survival", given = 0 } = options;
  const unit = predictive.model.description.outcome?.unit;
  const read = (times: NonNullable<PredictOptions["times"]>, name: string) => readTimes(times, name, unit, warn);

  const [start, ...more] = given === "censoring" ? [0] : read(given, "given");
  if (more.length > 0) throw new InputError("the option given", "it takes one time.", "Run once for each.");
  const end = endFrom(start);
  const chosen = () =>
    options.times === undefined ? defaultTimes(predictive, options, start, end) : read(options.times, "times");
  const times = OVER_TIME.includes(quantity) ? chosen() : [];
  const early = times.find((time) => time < start * (1 - TIE_TOLERANCE));
  if (early !== undefined) {
    const fix = `Times are counted from 0, not from --given. For ${early} later, write ${start + early}.`;
    throw new InputError("the option times", `${early} is before ${start}, to which survival is given.`, fix);
  }
  const late = [start, ...times].find((time) => time > end * (1 + TIE_TOLERANCE));
  if (late !== undefined) {
    const whose = end < predictive.lastSeen ? " in these rows' strata" : "";
    const cause = `${late} is past the end of follow-up${whose}, ${end}, and a Cox baseline says nothing of later times.`;
    throw new InputError(
      `the option ${late === start ? "given" : "times"}`,
      cause,
      `Use times up to ${end}. ${FLEXIBLE}`,
    );
  }
  const fraction = times.find((time) => Math.abs(time - Math.round(time)) > TIE_TOLERANCE * time);
  if (quantity === "hazard" && predictive.lifetime?.discrete && fraction !== undefined)
    throw new InputError(
      "the option times",
      `${fraction} is not a whole period, so it has no hazard.`,
      "Give whole numbers.",
    );

  const wane = options.wane === undefined ? undefined : read(options.wane, "wane");
  if (wane && (wane.length !== 2 || wane[0] > wane[1]))
    throw new InputError("the option wane", "it takes the times at which waning starts and ends.", "For example: 3,5");
  const points = quantity === "quantile" ? probabilitiesOf(options) : times;
  return { quantity, points, start, discount: discountOf(predictive, options, warn), wane };
}
