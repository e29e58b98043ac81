// A fitted model whose subjects are independent: with its latents averaged over, held at zero, or given their groups.
import { lastSeen } from "../../models/baselines/cuts.js";
import { looksRecurrent } from "../../models/dependence/recurrence.js";
import type { Draws } from "../../samplers/draws.js";
import { InputError } from "../base/errors.js";
import type { BoundLikelihood, Predictor } from "../dsl/likelihood.js";
import { coxOf, lifetimeOf } from "../dsl/outcome.js";
import type { Frame } from "../dsl/parameters.js";
import { exp, sub } from "../graph/arithmetic.js";
import { broadcast, sequence } from "../graph/columns.js";
import { evaluate } from "../graph/interpreter.js";
import { toNode } from "../graph/node.js";
import { evenlySpaced } from "../math/numbers.js";
import { maxBy } from "../math/reductions.js";
import { revised } from "../model/evidence.js";
import { followUpOf } from "../model/follow-up.js";
import { atZero } from "../model/latents/effects.js";
import { firstEntries } from "../model/latents/integrate.js";
import { averagingOf, logMeanProbability, marginalOutcome } from "../model/latents/marginal.js";
import { withLikelihood } from "../model/lifetime-likelihood.js";
import { type BoundModel, isDependent } from "../model/model.js";
import { rowsOf } from "../model/rows.js";
import { DRAW, readDraw, valuesFromDraw } from "./draws/values.js";
import type { EffectsOption } from "./types.js";

export interface ResolvedEffects {
  readonly model: BoundModel;
  /** The number of quadrature nodes at which each curve is computed. */
  readonly cost: number;
  /** An estimate of the most that quadrature errs by, in survival. */
  readonly error: number;
}

/** The error to aim for, and the most nodes to spend on it in all. */
export const ACCURACY = { full: { error: 1e-6, cost: 7000 }, plot: { error: 2e-3, cost: 400 } };
export type QuadratureAccuracy = keyof typeof ACCURACY;

/** When the subjects of the curves enter: all at one time, or each fitted row at its own. */
type Entry = number | "own";

const SIZES = [7, 9, 15, 19, 27, 39, 57, 83, 121, 177, 261];
const PROBED_ROWS = 5;
const PROBED_DRAWS = 4;
const TIME_SHARES = [0.01, 0.1, 0.4, 1, 10];

/** A Cox baseline is drawn given the fitted groups' own effects, whatever the curves are for. */
function withPredictor(
  model: BoundModel,
  likelihood: BoundLikelihood,
  draws: Draws,
  change: (own: Predictor) => Predictor,
) {
  const predictor = change(likelihood.predictor(rowsOf(model, valuesFromDraw(model, draws))));
  return { ...likelihood, predictor: () => predictor };
}

function marginalWith(model: BoundModel, likelihood: BoundLikelihood, draws: Draws, nodes: number, entry: Entry) {
  const averaging = averagingOf(model, valuesFromDraw(model, draws), nodes, entry !== 0);
  const entryOf =
    entry === 0 ? undefined : (frame: Frame) => (entry === "own" ? (frame.entry() ?? toNode(0)) : toNode(entry));
  const sinceEntry = (given: Predictor): Predictor => ({
    ...given,
    logSurvival(time, frame) {
      const before =
        entry === 0 || entry === "own"
          ? 0
          : given.logSurvival(
              time.map(() => entry),
              frame,
            );
      return logMeanProbability(averaging, sub(given.logSurvival(time, frame), before));
    },
  });
  const own =
    model.outcome && !coxOf(model)
      ? withLikelihood(marginalOutcome(model.outcome, averaging, entryOf), followUpOf(model))
      : { likelihood: withPredictor(model, likelihood, draws, sinceEntry) };
  const marginal = revised(model, { ...own, effects: averaging.effects, integration: undefined });
  return { averaging, model: marginal, likelihood: own.likelihood };
}

/** Evenly spaced draws, and those in which a latent's distribution or coefficient is at an extreme. */
function hardestDraws({ latents }: BoundModel, { names, columns, chains, iterations }: Draws): number[] {
  const scales = latents.flatMap(({ distribution, loadings }) => [
    ...loadings,
    ...(distribution.blocks ?? []).map(({ members }) => members[0].name),
  ]);
  const extremes = scales.flatMap((name) => {
    const column = columns[names.indexOf(name)];
    return [Math.min, Math.max].map((pick) => column.indexOf(column.reduce((a, b) => pick(a, b))));
  });
  const spaced = evenlySpaced(chains * iterations, PROBED_DRAWS);
  return [...new Set([...spaced, ...extremes])];
}

/** Adds nodes until a few rows' survival has converged. */
function marginal(
  model: BoundModel,
  likelihood: BoundLikelihood,
  draws: Draws,
  accuracy: QuadratureAccuracy,
  entry: Entry,
): ResolvedEffects {
  const last = lastSeen(followUpOf(model));
  const { rowCount } = model.modelFrame.table;
  const first = entry === "own" || entry >= last ? 0 : entry;
  const cells = sequence(PROBED_ROWS * TIME_SHARES.length);
  const rows = cells.map((cell) => Math.floor(((cell % PROBED_ROWS) * rowCount) / PROBED_ROWS));
  const times = Float64Array.from(
    cells,
    (cell) => first + (last - first) * TIME_SHARES[Math.floor(cell / PROBED_ROWS)],
  );
  const values = valuesFromDraw(model, draws);
  const chosen = hardestDraws(model, draws);
  function attempt(nodes: number) {
    const found = marginalWith(model, likelihood, draws, nodes, entry);
    const fitted = rowsOf(found.model, values);
    const predictor = found.likelihood.predictor(fitted);
    const survival = broadcast(exp(predictor.logSurvival(times, fitted.frame(rows))), times.length);
    const probes = chosen.flatMap((draw) => {
      const inputs = { [DRAW]: readDraw(draws, draw, new Float64Array(draws.names.length)) };
      const { noise } = predictor;
      return [...evaluate(survival, { ...inputs, ...(noise && { [noise.name]: evaluate(noise.shapes, inputs) }) })];
    });
    return { model: found.model, probes, cost: nodes ** found.averaging.dimensions() };
  }

  const wanted = ACCURACY[accuracy];
  let present = attempt(SIZES[0]);
  if (present.cost > ACCURACY.full.cost) {
    const cause = "there are more than four latents to average over.";
    throw new InputError("the predictions", cause, "Ask for  --effects conditional  or  --effects zero");
  }
  for (const [k, nodes] of SIZES.slice(1).entries()) {
    if (present.cost === 1) break;
    const next = attempt(nodes);
    const error = maxBy(next.probes, (value, i) => Math.abs(value - present.probes[i]) || 0, 0);
    if (error < wanted.error || next.cost > wanted.cost || k + 2 === SIZES.length) return { ...present, error };
    present = next;
  }
  return { ...present, error: 0 };
}

function refuseUnsaved({ latents }: BoundModel): void {
  const latent = latents.find(({ groups, isSaved }) => groups.by.length === 0 || !isSaved);
  if (!latent) return;
  const cause =
    latent.groups.by.length === 0 ? "belongs to single subjects, and not to groups" : "has too many groups to be saved";
  throw new InputError("the option effects", `${latent.name} ${cause}.`, "Use marginal or zero.");
}

export function resolveEffects(
  model: BoundModel,
  draws: Draws,
  effects: EffectsOption,
  accuracy: QuadratureAccuracy,
  entry: Entry = 0,
): ResolvedEffects {
  const { likelihood } = model;
  const exact = { cost: 1, error: 0 };
  if (!likelihood || model.effects || !isDependent(model)) return { model, ...exact };
  const isGiven = model.latents.some(({ truncation }) => truncation === "member");
  if (effects === "marginal") return marginal(model, likelihood, draws, accuracy, isGiven ? entry : 0);
  if (effects === "conditional") refuseUnsaved(model);
  const own = coxOf(model) ? withPredictor(model, likelihood, draws, (given) => given) : likelihood;
  return {
    model: revised(model, { likelihood: own, effects: effects === "zero" ? atZero(model) : undefined }),
    ...exact,
  };
}

/**
 * The model whose residuals have their nominal distribution, if that is a marginal one. A Cox model has none, and a row that
 * follows a recurrence is not of a subject drawn at random, so those are judged given their groups' effects.
 */
export function marginalForResiduals(model: BoundModel, draws: Draws): BoundModel | undefined {
  const { outcome } = model.modelFrame;
  if (!lifetimeOf(model) || !outcome) return undefined;
  const mayBeGiven =
    model.latents.length > 0 && model.latents.every((one) => one.isSaved && one.truncation === "member");
  const recurs = looksRecurrent(outcome);
  if (mayBeGiven && recurs) return undefined;
  return resolveEffects(model, draws, "marginal", "plot", recurs || firstEntries(outcome) ? "own" : 0).model;
}
