// Adaptive quadrature of every group's curve in every draw. Each is subdivided on its own, so a result
// does not depend on what else was asked for; the draws that need a panel are run on it together.
import type { Panel } from "./panel.js";

export interface Integrand {
  readonly groups: number;
  panel(from: number, to: number): Panel;
  /** For one draw: the rule's value on each panel, by group. The array is reused. */
  over(panels: readonly Panel[]): (draw: number) => Float64Array;
  /** Whether it has corners at unknown times, where a rule can agree with its halves by coincidence. */
  readonly isRough: boolean;
  /** Replaces the default tolerance, where a rougher answer will do. */
  readonly tolerance?: number;
}

/** A panel is done when it agrees with its parts to this share of the integral. On a smooth curve the parts are then exact to rounding. */
const TOLERANCE = 1e-8;
/** A panel that adds less than this share is not subdivided. */
const NEGLIGIBLE = 1e-14;
/** Survival often has an infinite slope at time 0, so the first panel shrinks faster than by halves. */
const FIRST_SHARE = 1 / 8;
const DEEPEST = 300;

/** One group in one draw, while its integral over a panel has not converged. */
interface PendingIntegral {
  readonly draw: number;
  readonly group: number;
  readonly estimate: number;
  /** The size of what lies to the right of the panel. */
  readonly ahead: number;
  /** The disagreement one level up. */
  readonly before: number;
}

/** Adds the integral over [from, to] to `totals`, by group and draw, where they are finite. Returns the draws with anything left. */
export function integrate(
  integrand: Integrand,
  [from, to]: readonly [number, number],
  draws: readonly number[],
  totals: readonly Float64Array[],
): number[] {
  function refine(whole: Panel, pending: readonly PendingIntegral[], depth: number): void {
    if (pending.length === 0) return;
    const middle = whole.timeAt(whole.from === 0 ? FIRST_SHARE : 0.5);
    const parts = [integrand.panel(whole.from, middle), integrand.panel(middle, whole.to)];
    const over = integrand.over(parts);
    const early: PendingIntegral[] = [];
    const late: PendingIntegral[] = [];
    const canSplit = depth < DEEPEST && whole.to - whole.from > 1e-14 * whole.to;
    let values: Float64Array = new Float64Array(0);
    pending.forEach(({ draw, group, estimate, ahead, before }, k) => {
      if (k === 0 || draw !== pending[k - 1].draw) values = over(draw);
      const left = values[2 * group];
      const right = values[2 * group + 1];
      const discrepancy = Math.abs(left + right - estimate);
      const allowed = (integrand.tolerance ?? TOLERANCE) * (totals[group][draw] + Math.max(ahead, Math.abs(right)));
      if (canSplit && (discrepancy > allowed || (integrand.isRough && before > 100 * allowed))) {
        early.push({ draw, group, estimate: left, ahead: Math.max(ahead, right), before: discrepancy });
        late.push({ draw, group, estimate: right, ahead, before: discrepancy });
      } else totals[group][draw] += left + right;
    });
    refine(parts[0], early, depth + 1);
    refine(parts[1], late, depth + 1);
  }

  const whole = integrand.panel(from, to);
  const over = integrand.over([whole]);
  const pending: PendingIntegral[] = [];
  const alive = draws.filter((draw) => {
    const values = over(draw);
    let isAlive = false;
    for (let group = 0; group < integrand.groups; group++) {
      const estimate = values[group];
      const total = totals[group][draw];
      if (!Number.isFinite(total)) continue;
      isAlive ||= estimate !== 0;
      if (Math.abs(estimate) > NEGLIGIBLE * total) pending.push({ draw, group, estimate, ahead: 0, before: Infinity });
      else totals[group][draw] += estimate;
    }
    return isAlive;
  });
  refine(whole, pending, 0);
  return alive;
}
