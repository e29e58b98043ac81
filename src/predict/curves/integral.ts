// Adaptive quadrature of every group's curve in every draw. Each decides for itself where to look closer, so a result
// does not depend on what else was asked for; the draws that need a panel are run on it together.
import type { Panel } from "./panel.js";

export interface Integrand {
  readonly groups: number;
  panel(from: number, to: number): Panel;
  /** For one draw: the rule's value on each panel, by group. The array is reused. */
  over(panels: readonly Panel[]): (draw: number) => Float64Array;
  /** Whether it has corners at unknown times, where a rule can agree with its halves by chance. */
  readonly isRough: boolean;
  /** In place of the usual one, where a rougher answer will do. */
  readonly tolerance?: number;
}

/** A panel is done when it agrees with its parts to this share of the integral. On a smooth curve the parts are then exact to rounding. */
const TOLERANCE = 1e-8;
/** A panel that adds less than this share is not looked into. */
const NEGLIGIBLE = 1e-14;
/** Survival often has an infinite slope at time 0, which is closed in on faster than by halves. */
const FIRST_SHARE = 1 / 8;
const DEEPEST = 300;

/** One group in one draw, while its integral over a panel is in doubt. */
interface Doubt {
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
  function refine(whole: Panel, doubts: readonly Doubt[], depth: number): void {
    if (doubts.length === 0) return;
    const middle = whole.timeAt(whole.from === 0 ? FIRST_SHARE : 0.5);
    const parts = [integrand.panel(whole.from, middle), integrand.panel(middle, whole.to)];
    const [over, early, late] = [integrand.over(parts), [] as Doubt[], [] as Doubt[]];
    const canSplit = depth < DEEPEST && whole.to - whole.from > 1e-14 * whole.to;
    let values: Float64Array = new Float64Array(0);
    doubts.forEach(({ draw, group, estimate, ahead, before }, k) => {
      if (k === 0 || draw !== doubts[k - 1].draw) values = over(draw);
      const [left, right] = [values[2 * group], values[2 * group + 1]];
      const gap = Math.abs(left + right - estimate);
      const allowed = (integrand.tolerance ?? TOLERANCE) * (totals[group][draw] + Math.max(ahead, Math.abs(right)));
      if (canSplit && (gap > allowed || (integrand.isRough && before > 100 * allowed))) {
        early.push({ draw, group, estimate: left, ahead: Math.max(ahead, right), before: gap });
        late.push({ draw, group, estimate: right, ahead, before: gap });
      } else totals[group][draw] += left + right;
    });
    refine(parts[0], early, depth + 1);
    refine(parts[1], late, depth + 1);
  }

  const whole = integrand.panel(from, to);
  const [over, doubts] = [integrand.over([whole]), [] as Doubt[]];
  const alive = draws.filter((draw) => {
    const values = over(draw);
    let isAlive = false;
    for (let group = 0; group < integrand.groups; group++) {
      const [estimate, total] = [values[group], totals[group][draw]];
      if (!Number.isFinite(total)) continue;
      isAlive ||= estimate !== 0;
      if (Math.abs(estimate) > NEGLIGIBLE * total) doubts.push({ draw, group, estimate, ahead: 0, before: Infinity });
      else totals[group][draw] += estimate;
    }
    return isAlive;
  });
  refine(whole, doubts, 0);
  return alive;
}
