// Hazards that are known, and constant in pieces.
import type { KnownHazard } from "../../src/dsl/lifetime.js";
import { countBelow } from "../../src/math/order.js";

export function knownHazard(starts: readonly number[], rates: readonly number[]): KnownHazard {
  const totals = [0];
  for (let k = 1; k < starts.length; k++) totals.push(totals[k - 1] + rates[k - 1] * (starts[k] - starts[k - 1]));
  return { starts, rates, totals };
}

/** A time that is a birthday but for rounding counts as that birthday, in whatever unit it was computed. */
const ROUNDING = 1e-12;

/** Pieces are closed on the right. */
export const pieceAt = ({ starts }: KnownHazard, time: number): number =>
  Math.max(0, countBelow(starts, time * (1 - ROUNDING)) - 1);

export const totalAt = (hazard: KnownHazard, time: number, piece = pieceAt(hazard, time)): number =>
  hazard.totals[piece] + hazard.rates[piece] * (time - hazard.starts[piece]);
