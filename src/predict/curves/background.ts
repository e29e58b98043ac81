// The background survival and hazard of a pattern's subjects, which are the same in every draw.
import { pieceAt, totalAt } from "../../../models/background/known-hazard.js";
import type { Mixture } from "../cohort.js";
import type { Panel } from "./panel.js";

export function backgroundAt(mixture: Mixture, time: number): { survival: number; hazard: number } {
  let survival = 0;
  let density = 0;
  for (const { share, hazard } of mixture) {
    const piece = pieceAt(hazard, time);
    const alive = share * Math.exp(-totalAt(hazard, time, piece));
    survival += alive;
    density += alive * hazard.rates[piece];
  }
  return { survival, hazard: density / survival };
}

/** Survival is followed in steps over which it falls by at most e^STEP, until it has fallen by e^ALL. */
const STEP = 2;
const ALL = 45;

/**
 * What to use for background survival at a panel's nodes so that the rule integrates it exactly, with the corners at
 * every subject's birthdays, against any smooth factor. This is product integration.
 */
export function backgroundOver(mixture: Mixture, panel: Panel): Float64Array {
  const out = new Float64Array(panel.times.length);
  const { from: start, to: end } = panel;
  for (const { share, hazard } of mixture) {
    const enough = totalAt(hazard, start) + ALL;
    for (let from = start, piece = pieceAt(hazard, start); from < end && totalAt(hazard, from, piece) < enough;) {
      const next = hazard.starts.at(piece + 1) ?? Infinity;
      const to = Math.min(end, next, from + STEP / hazard.rates[piece]);
      const survival = (position: number) => share * Math.exp(-totalAt(hazard, panel.timeAt(position), piece));
      panel.moments(out, panel.positionOf(from), panel.positionOf(to), survival);
      if (to === next) piece++;
      else if (to === from) break;
      from = to;
    }
  }
  return out.map((moment, j) => moment / panel.rule.weights[j]);
}
