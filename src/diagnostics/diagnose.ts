// From draws to the summary table, the verdict on convergence, and the warnings that explain it.
import type { Draws, Transitions } from "../../samplers/draws.js";
import { count } from "../base/errors.js";
import { chainsOf } from "./chains.js";
import {
  certaintyFindings,
  constantFindings,
  exemptFindings,
  heavyTailFindings,
  missingFindings,
  nonFiniteFindings,
} from "./figures.js";
import { caution, failure, type DiagnosticFinding, type RunInfo } from "./finding.js";
import { healthFindings, samplerHealth } from "./health.js";
import { essFindings, rhatFindings, rhatLimits, stuckFindings } from "./mixing.js";
import { modeFindings } from "./modes.js";
import { examine, type ExaminedQuantity, SHORTEST_CHAIN } from "./summarize.js";
import type { Diagnosis, ModeSummary, SamplerHealth } from "./types.js";

export interface DiagnoseOptions {
  readonly transitions?: Transitions;
  /** Transitions for each saved draw. */
  readonly thin?: number;
  readonly maxTreeDepth?: number;
  /** The 0/1 indicators behind `P(...)`. They are exempt from the usual limits on R-hat and ESS. */
  readonly probabilities?: readonly string[];
  /** Discrete unknowns, which are exempt too. */
  readonly discrete?: readonly string[];
  /** Coefficients that can be exactly 0, with their inclusion probabilities. */
  readonly sparse?: readonly { readonly name: string; readonly probability: number }[];
  /** Functions of the parameters. One that is constant everywhere is harmless, where a parameter would be stuck. */
  readonly derived?: readonly string[];
  readonly modes?: readonly ModeSummary[];
  /** Whether riskset made the draws, so that advice may name its flags. */
  readonly ownRun?: boolean;
}

/** The limit in Stan and PyMC, for draws that come without their settings. */
const USUAL_TREE_DEPTH = 10;

/** A coefficient with a lower inclusion probability has an interval of 0 to 0, and may never leave 0 in a healthy chain. */
const LEAST_INCLUSION = 0.025;

function quantityFindings(
  quantities: readonly ExaminedQuantity[],
  options: DiagnoseOptions,
  run: RunInfo,
): DiagnosticFinding[] {
  const among = (chosen: readonly string[] = []) => {
    const set = new Set(chosen);
    return ({ summary }: ExaminedQuantity) => set.has(summary.name);
  };
  const isProbability = among(options.probabilities);
  const isDiscrete = among(options.discrete);
  const isDerived = among(options.derived);
  const isSeldomIncluded = among(
    options.sparse?.flatMap(({ name, probability }) => (probability < LEAST_INCLUSION ? name : [])),
  );

  const judged: ExaminedQuantity[] = [];
  const exempt: ExaminedQuantity[] = [];
  const alwaysOrNever: ExaminedQuantity[] = [];
  const fixed: ExaminedQuantity[] = [];
  for (const quantity of quantities) {
    if (quantity.nonFinite > 0 || isSeldomIncluded(quantity)) continue;
    if (isProbability(quantity)) (quantity.constant ? alwaysOrNever : exempt).push(quantity);
    else if (isDiscrete(quantity)) (quantity.constant ? fixed : exempt).push(quantity);
    else (quantity.constant && isDerived(quantity) ? fixed : judged).push(quantity);
  }
  // A stuck chain also spoils R-hat and ESS, but its cause and remedy are its own.
  const moving = judged.filter(({ stuckChains }) => stuckChains.length === 0);
  const effectiveDraws = judged.reduce(
    (least, { summary }) => Math.min(least, summary.essBulk ?? 1, summary.essTail ?? 1),
    run.chains * run.iterations,
  );
  return [
    ...stuckFindings(judged, run),
    ...rhatFindings(moving, rhatLimits(quantities.map(({ summary }) => summary.name)), run),
    ...essFindings(moving, run),
    ...missingFindings(moving, true),
    ...heavyTailFindings(moving),
    ...certaintyFindings(alwaysOrNever, effectiveDraws),
    ...exemptFindings(exempt),
    ...missingFindings(exempt, false),
    ...constantFindings(fixed),
  ];
}

function tooLittle(quantities: readonly ExaminedQuantity[], run: RunInfo): DiagnosticFinding | undefined {
  // A Cox model with no coefficient has nothing that could fail to converge.
  if (quantities.length === 0)
    return run.ownRun ? undefined : failure("There are no quantities in these draws, so nothing can be diagnosed.");
  if (run.iterations >= SHORTEST_CHAIN) return undefined;
  return failure(
    `With ${count(run.iterations, "draw")} a chain, the diagnostics cannot be computed and the estimates mean little.`,
    run.ownRun ? "Rerun with --draws 1000." : "Run about 1,000 draws a chain.",
  );
}

const ONE_CHAIN = caution(
  "There is only one chain, so R-hat compares its two halves and cannot see a mode that the chain never found.",
  "Four chains from different starting points are safer.",
);

/** Warnings that fail the run come first. */
export function diagnose(draws: Draws, options: DiagnoseOptions = {}): Diagnosis & { health?: SamplerHealth } {
  const { transitions, thin = 1, maxTreeDepth = USUAL_TREE_DEPTH, ownRun = false } = options;
  const run = { chains: draws.chains, iterations: draws.iterations, thin, ownRun };
  const quantities = draws.names.map((name, index) => examine(name, chainsOf(draws, draws.columns[index])));
  const health = transitions && samplerHealth(transitions, draws.chains, maxTreeDepth);
  const shortfall = tooLittle(quantities, run);
  const findings = [
    ...modeFindings(options.modes ?? []),
    ...nonFiniteFindings(quantities, run),
    ...(shortfall ? [shortfall] : quantityFindings(quantities, options, run)),
    ...(health ? healthFindings(health, maxTreeDepth, run) : []),
    ...(draws.chains === 1 ? [ONE_CHAIN] : []),
  ].sort((a, b) => Number(b.fails) - Number(a.fails));
  return {
    parameters: quantities.map(({ summary }) => summary),
    converged: !findings.some(({ fails }) => fails),
    warnings: findings.map(({ warning }) => warning),
    ...(health && { health }),
  };
}
