// Geweke's (1992) comparison of a chain's start with its end.
import { finiteOrNull } from "../math/numbers.js";
import { mcseMean } from "./ess.js";
import { mean } from "./moments.js";

/** The mean of the first tenth less that of the last half, in Monte Carlo standard errors. */
export function gewekeZ(chain: Float64Array): number | null {
  const early = chain.subarray(0, Math.floor(chain.length / 10));
  const late = chain.subarray(Math.floor(chain.length / 2));
  const z = (mean(early) - mean(late)) / Math.hypot(mcseMean([early]) ?? NaN, mcseMean([late]) ?? NaN);
  return finiteOrNull(z);
}
