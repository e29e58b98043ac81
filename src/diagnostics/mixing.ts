// The convergence rule for continuous quantities: chains that move, agree, and hold enough information.
import { count } from "../base/errors.js";
import { chainList, failure, type DiagnosticFinding, names, roundUp, type RunInfo } from "./finding.js";
import type { ExaminedQuantity } from "./summarize.js";

/** The limits that Vehtari et al. (2021) recommend. */
export const RHAT_LIMIT = 1.01;
export const LEAST_ESS = 400;
/** Among many effects some pass 1.01 by chance, so large parameter blocks get a looser limit. */
export const LOOSE_RHAT_LIMIT = 1.05;
const LARGE_BLOCK = 50;
/** Beyond this R-hat the chains are in different places, and merely running them for longer seldom helps. */
export const FAR_APART = 1.1;
/** An ESS is itself a noisy estimate, so advice aims half as high again as the limit. */
const MARGIN = 1.5;
/** The excess of R-hat over 1 falls in proportion to length, so less than a doubling would be lost in its noise. */
const LEAST_LENGTHENING = 2;
/** The ESS of short chains is too rough to extrapolate, so never advise less than the usual length. */
const FEWEST_DRAWS = 1000;
/** Beyond this many draws a chain, thinning is advised to keep the files small. */
const MOST_DRAWS = 20_000;

/** `u` for `u[17]`, and for `u.17` as CmdStan writes it. */
const parameterBlockOf = (name: string) => name.replace(/\[.*$|(\.\d+)+$/s, "[");

/** The R-hat limit for each of a run's quantities. */
export function rhatLimits(allNames: readonly string[]): (name: string) => number {
  const sizes = new Map<string, number>();
  for (const block of allNames.map(parameterBlockOf)) sizes.set(block, (sizes.get(block) ?? 0) + 1);
  return (name) => ((sizes.get(parameterBlockOf(name)) ?? 0) > LARGE_BLOCK ? LOOSE_RHAT_LIMIT : RHAT_LIMIT);
}

const farApart = ({ summary }: ExaminedQuantity) => (summary.rhat ?? 0) > FAR_APART;
const leastEss = ({ summary }: ExaminedQuantity) => Math.min(summary.essBulk ?? Infinity, summary.essTail ?? Infinity);

/** One length of run that should bring every quantity within both limits, so that two warnings never differ. */
function runLonger(quantities: readonly ExaminedQuantity[], { iterations, thin, ownRun }: RunInfo): string {
  let factor = LEAST_LENGTHENING;
  for (const quantity of quantities) {
    if (!farApart(quantity)) factor = Math.max(factor, (MARGIN * LEAST_ESS) / leastEss(quantity));
  }
  const draws = roundUp(Math.max(FEWEST_DRAWS, iterations * factor));
  if (!ownRun) return `Run about ${count(draws, "draw")} a chain`;
  if (draws <= MOST_DRAWS || iterations < FEWEST_DRAWS) return `Rerun with --draws ${draws}`;
  return `Rerun with --thin ${Math.ceil(roundUp(thin * factor))}`;
}

export function stuckFindings(quantities: readonly ExaminedQuantity[], run: RunInfo): DiagnosticFinding[] {
  const stuck = quantities.filter(({ stuckChains }) => stuckChains.length > 0);
  if (stuck.length === 0) return [];
  const chains = [...new Set(stuck.flatMap(({ stuckChains }) => stuckChains))].sort((a, b) => a - b);
  const mayBeFixed = !run.ownRun && stuck.some(({ constant }) => constant);
  return [
    failure(
      `The sampler was stuck: ${names(stuck)} never moved in ${chainList(chains)}.`,
      "Such draws do not describe the posterior, so do not use these results; R-hat and ESS may be undefined.",
      "Look for a parameter that the data cannot determine and give it a more informative prior,",
      run.ownRun ? "or try a longer --warmup or another --sampler." : "or try other starting values.",
      ...(mayBeFixed ? ["If a quantity is fixed by design, leave its column out."] : []),
    ),
  ];
}

export function rhatFindings(
  quantities: readonly ExaminedQuantity[],
  limitOf: (name: string) => number,
  run: RunInfo,
): DiagnosticFinding[] {
  const rhatOf = ({ summary }: ExaminedQuantity) => summary.rhat ?? 0;
  const high = quantities.filter((quantity) => rhatOf(quantity) > limitOf(quantity.summary.name));
  if (high.length === 0) return [];
  const [worst, ...others] = high.sort((a, b) => rhatOf(b) - rhatOf(a));
  const { name } = worst.summary;
  // Rounded up, so that a value just over the limit is never printed as the limit.
  const shown = (Math.ceil(rhatOf(worst) * 1000) / 1000).toFixed(3);
  const warmup = run.ownRun ? "a longer --warmup" : "a longer warm-up";
  return [
    failure(
      run.chains === 1 ? "The two halves of the chain disagree:" : "The chains disagree:",
      `R-hat is ${shown} for ${name}, and should be at most ${limitOf(name)}.`,
      ...(others.length > 0 ? [`It is also too high for ${names(others)}.`] : []),
      farApart(worst)
        ? `Do not use these results. Look at the trace plots: if they drift, use ${warmup}; if they wander slowly, run the chains for at least ten times as long; if they settle at different levels, the posterior may have several modes, and needs more informative priors or a simpler model.`
        : `The estimates could change in another run. ${runLonger(quantities, run)}, which usually mends this.`,
    ),
  ];
}

export function essFindings(quantities: readonly ExaminedQuantity[], run: RunInfo): DiagnosticFinding[] {
  const low = quantities.filter((quantity) => leastEss(quantity) < LEAST_ESS);
  if (low.length === 0) return [];
  const [worst, ...others] = low.sort((a, b) => leastEss(a) - leastEss(b));
  const size = leastEss(worst);
  const kind = size === worst.summary.essBulk ? "bulk" : "tail";
  const affected = kind === "bulk" ? "estimate and interval are" : "interval limits are";
  return [
    failure(
      `Too few effective draws: the ${kind} effective sample size (ESS) is ${Math.floor(size)} for ${worst.summary.name},`,
      `and should be at least ${LEAST_ESS}, so its ${affected} imprecise.`,
      ...(others.length > 0 ? [`It is also too low for ${names(others)}.`] : []),
      // The ESS of chains that are far apart does not grow with their length, so no length can be promised.
      farApart(worst)
        ? "How many draws would be enough cannot be told until the chains agree."
        : `${runLonger(quantities, run)}, which should be enough.`,
    ),
  ];
}
