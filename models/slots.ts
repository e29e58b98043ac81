// The kinds of slot that parts share, each with the guess that its default prior comes from.
import type { Guess, Reference, SlotSpec } from "../src/dsl/slot.js";

type Extras = Pick<SlotSpec, "effect" | "isShape" | "mayBeZero" | "mayBeOne">;

const slot =
  (domain: SlotSpec["domain"]) =>
  (guess: (reference: Reference) => Guess, extras: Extras = {}): SlotSpec => ({
    kind: "slot",
    domain,
    guess,
    ...extras,
  });

export const real = slot("real");
export const positive = slot("positive");
export const probability = (extras: Extras = {}): SlotSpec => slot("probability")(() => ({ centre: 0 }), extras);

/** Data that a positive distribution does not suit are refused later, with a better message than a bad default would give. */
const logSize = (typical: number) => Math.log(Math.abs(typical) || 1);

export const TIME_RATIOS = {
  title: "Time ratios",
  below: "earlier events",
  above: "later events",
  measure: "time",
} as const;
export const HAZARD_RATIOS = {
  title: "Hazard ratios",
  below: "lower hazard",
  above: "higher hazard",
  measure: "hazard",
} as const;

/** Rounds a spread from the data to a multiple of a half, so that most data sets have the same default prior. */
const atLeast = (least: number, wanted = 0) => Math.max(least, Math.round(2 * wanted) / 2);

/**
 * The log of the data's own time scale, give or take a factor of 130. For the uncured it is a factor of 7: were their
 * events allowed to come far beyond follow-up, nothing could tell them from the cured. Where events are rare, the scale
 * lies past follow-up by a multiple of the spread of the log times.
 */
export function logTime({ typical, seen, latent, times }: Reference): Guess {
  const logSd = times?.logSd ?? 1;
  const reach = 1.5 * Math.max(1, logSd) * (logSize(typical) - logSize(seen));
  return { centre: logSize(typical), spread: latent ? 1 : atLeast(2.5, reach), unit: atLeast(1, logSd / 2) };
}

/** The log of the events per unit of follow-up. */
export const logRate = ({ typical, latent, times }: Reference): Guess => ({
  centre: -logSize(latent ? typical : (times?.perEvent ?? typical)),
  spread: latent ? 1 : 2.5,
});

/** The stretch of time over which a hazard is seen to change. */
const spanOf = ({ seen, times }: Reference) => Math.min(Math.abs(seen), 2 * (times?.sd ?? Infinity));

/** A hazard with a trend lies, at time 0, as far from the typical one as that trend takes it. */
export const logRateAtZero = (reference: Reference): Guess => ({
  ...logRate(reference),
  spread: atLeast(1, ((reference.latent ? 2.5 : 5) * Math.abs(reference.seen)) / spanOf(reference)),
});

export const timeScale = positive(logTime, { effect: TIME_RATIOS });
export const rate = positive(logRate, { effect: HAZARD_RATIOS });
/** A rate that speeds the clock up, and is not itself a hazard. */
export const inverseTimeScale = positive(
  (reference) => ({ ...logTime(reference), centre: -logTime(reference).centre }),
  {
    effect: { title: "Ratios of rate", below: "later events", above: "earlier events" },
  },
);
/** How fast a log hazard changes. Under a Gompertz hazard it is at most about 1.3 over one SD of the event times. */
export const trend = real((reference) => ({ centre: 0, spread: 5 / spanOf(reference), unit: 1 / spanOf(reference) }));
/** The location of a log time. */
export const logTimeScale = real(logTime, { effect: TIME_RATIOS });

/** A positive number with no unit: 1, give or take a factor of 7, or more if the log times are far tighter or wider than an exponential's. */
export const shape = positive(
  ({ times }) => ({ centre: 0, spread: atLeast(1, Math.abs(Math.log(times?.logSd ?? 1))) }),
  { isShape: true },
);

/** A centre and a width, in the units of what they describe. */
export const location = real(({ typical, sd }) => ({ centre: typical, spread: 2.5 * sd, unit: sd }));
export const width = positive(({ sd }) => ({ centre: Math.log(sd), spread: 1.5 }));

/** Whose lifetime stands inside a cure model, for the title of its ratios. */
export const OF_UNCURED = "among the uncured";
export const OF_ONE_CAUSE = "for one latent cause";
