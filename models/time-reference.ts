// The size and spread of the event times, from which default priors take their scale.
import { InputError } from "../src/base/errors.js";
import { censorDistantUpperEnds } from "../src/data/outcome/informative.js";
import type { FollowUp } from "../src/data/outcome/response.js";
import { totalsOf } from "../src/data/outcome/totals.js";
import type { Reference } from "../src/dsl/slot.js";

/** The mean and SD of a function of the event times. The SD counts one more event, `expected` from the mean, so it is never 0. */
function spreadOfEvents(
  { time, event, weights }: FollowUp,
  of: (time: number) => number,
  expected: (mean: number) => number,
) {
  const totals = { events: 0, mean: 0, squares: 0 };
  for (let row = 0; row < time.length; row++) {
    const value = event[row] === 1 ? of(time[row]) : NaN;
    if (!Number.isFinite(value)) continue;
    const weight = weights?.[row] ?? 1;
    const step = value - totals.mean;
    totals.events += weight;
    totals.mean += (step * weight) / totals.events;
    totals.squares += weight * step * (value - totals.mean);
  }
  const { events, mean, squares } = totals;
  return { mean, sd: Math.sqrt((squares + expected(mean) ** 2) / Math.max(1, events)) };
}

export function timeReference(given: FollowUp): Reference {
  const followUp = censorDistantUpperEnds(given);
  const { time, entry } = followUp;
  const { events, exposure } = totalsOf(followUp);
  if (exposure === 0)
    throw new InputError("outcome.time", "every time is 0.", "Check that it names the follow-up time.");
  const start = entry?.reduce((first, at, row) => (at < time[row] ? Math.min(first, at) : first), Infinity) ?? 0;
  const { mean, sd } = spreadOfEvents(followUp, Number, (centre) => centre - start);
  // With late entry, follow-up per event can be far shorter than the times themselves.
  const typical = Math.max(exposure / events, mean);
  const times = {
    span: time.reduce((last, at, row) => (at > (entry?.[row] ?? 0) ? Math.max(last, at) : last), 0) - start,
    perEvent: exposure / events,
    sd: sd || typical,
    logSd: spreadOfEvents(followUp, Math.log, () => 1).sd,
  };
  return { typical, sd: typical, seen: mean || typical, latent: false, times };
}
