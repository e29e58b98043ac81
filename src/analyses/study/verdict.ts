// Counts the ranks of a calibration, and judges them.
import { count } from "../../base/errors.js";
import { uniformityBand, uniformityP } from "../../diagnostics/uniformity.js";
import { sumBy } from "../../math/reductions.js";
import { Notes } from "./notes.js";
import type { CalibrationRecord } from "./plan.js";
import { RANKED_DRAWS } from "./ranks.js";
import type { Replicate } from "./replicates.js";
import type { CalibratedQuantity, CalibrationResult } from "./types.js";

/** With fewer ranks, only gross errors show. */
const FEWEST_RANKS = 100;

/** Whichever is larger: the first or the second Legendre component of the ranks, as in Neyman's smooth test. */
function patternOf(ranks: readonly number[]): CalibratedQuantity["pattern"] {
  const along = (term: (u: number) => number) =>
    sumBy(ranks, (times, rank) => times * term((2 * rank + 1) / ranks.length - 1));
  const shift = along((u) => Math.sqrt(3) * u);
  const spread = along((u) => (Math.sqrt(5) * (3 * u * u - 1)) / 2);
  // Ranks that are all at one end are far from the middle too.
  const isOneSided = Math.abs(along((u) => u)) > along(Math.abs) / 2;
  if (isOneSided || Math.abs(shift) > Math.abs(spread)) return shift > 0 ? "too low" : "too high";
  return spread > 0 ? "too narrow" : "too wide";
}

export function judgeRanks(
  { quantities: names, level, replicates, warnings }: CalibrationRecord,
  all: Iterable<Replicate>,
): Omit<CalibrationResult, "runDirectory" | "seed"> {
  const counts = names.map(() => Array.from({ length: RANKED_DRAWS + 1 }, () => 0));
  const notes = new Notes();
  let failed = 0;
  let notConverged = 0;
  for (const { lines } of all) {
    const [, status, , ...ranks] = lines[0].cells;
    if (status !== "converged") notes.add(status, lines[0].note);
    if (status === "not converged") notConverged++;
    if (status === "failed" || status === "improper") failed++;
    else ranks.forEach((rank, k) => counts[k][Number(rank)]++);
  }
  const ranked = replicates - failed;
  const quantities = counts.map((ranks, k): CalibratedQuantity => {
    const p = uniformityP(ranks);
    const passes = p * names.length >= level;
    return { name: names[k], p, passes, ...(!passes && { pattern: patternOf(ranks) }), ranks };
  });
  const p = Math.min(1, names.length * Math.min(...quantities.map((one) => one.p)));
  const own = [
    failed > 0 &&
      `${failed} of ${count(replicates, "data set")} could not be fitted, and have no ranks. Leaving them out for what is in the data does not bias the rest.`,
    2 * ranked < replicates &&
      "That is more than half, so there is no verdict. Use more rows, or priors under which the data are less extreme.",
    notConverged > 0 && `${count(notConverged, "fit")} mixed poorly. Their ranks are kept, and may be too extreme.`,
    ranked < FEWEST_RANKS && `With ${count(ranked, "rank")}, only a gross error would show. Use more --replicates.`,
  ].filter((text) => text !== false);
  return {
    replicates,
    failed,
    notConverged,
    level,
    p,
    calibrated: p >= level && 2 * ranked >= replicates,
    quantities,
    band: uniformityBand(level / names.length, ranked, RANKED_DRAWS + 1),
    warnings: [...own, ...notes.warnings(), ...warnings],
  };
}
