// The Aalen-Johansen estimate of a cause's cumulative incidence.
import type { FollowUp } from "../outcome/response.js";
import { kaplanMeier } from "./kaplan-meier.js";

/**
 * The curve runs from (0, 0) to the last follow-up of `rows`. Each Kaplan-Meier step is divided among the causes at
 * that time.
 */
export function aalenJohansen(followUp: FollowUp, rows: Int32Array, label: string) {
  const { time, event, weights, causes } = followUp;
  const events = new Map<number, { own: number; all: number }>();
  for (const row of rows.filter((one) => event[one] === 1)) {
    const { own, all } = events.get(time[row]) ?? { own: 0, all: 0 };
    const weight = weights?.[row] ?? 1;
    events.set(time[row], { own: own + (causes?.labels[causes.codes[row]] === label ? weight : 0), all: all + weight });
  }
  const { times, survival } = kaplanMeier(followUp, rows);
  let total = 0;
  const incidence = times.map((at, k) => {
    const then = events.get(at);
    return (total += k > 0 && then ? ((survival[k - 1] - survival[k]) * then.own) / then.all : 0);
  });
  return { times, incidence };
}
