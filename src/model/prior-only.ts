// A model with its outcomes set aside, so that its draws and curves are those of the priors.
import { partialLikelihood } from "../../models/cox/partial-likelihood.js";
import type { BoundLikelihood } from "../dsl/likelihood.js";
import type { FittedRows } from "../dsl/parameters.js";
import { broadcast } from "../graph/columns.js";
import { toNode } from "../graph/node.js";
import type { BoundModel } from "./bound-model.js";
import type { BindContext } from "./context.js";

/** Everyone is censored at time 0, which says nothing. So the exact updates of step hazards draw from the prior too. */
export function withoutOutcomes(model: BoundModel, likelihood: BoundLikelihood): BoundModel {
  const { rowCount } = model.modelFrame.table;
  const modelFrame = {
    ...model.modelFrame,
    outcome: { time: new Float64Array(rowCount), event: new Uint8Array(rowCount) },
  };
  // A smoothing prior's coordinates are scaled by the events in each piece.
  for (const block of model.bench.blocks) block.members = block.members.map((member) => ({ ...member, events: 0 }));
  const pointwise: BoundLikelihood["pointwise"] = ({ followUp }) => broadcast(0, followUp.time.length);
  return {
    ...model,
    modelFrame,
    bench: Object.assign(Object.create(model.bench) as BindContext, { modelFrame }),
    likelihood: { ...likelihood, logLikelihood: () => toNode(0), pointwise, augmented: undefined },
    historical: model.historical && { ...model.historical, sharesRiskSets: false },
  };
}

/** A partial likelihood has no prior for its baseline. */
export const lacksBaselinePrior = ({ description: { likelihood } }: BoundModel): boolean =>
  likelihood?.part === "cox" && !likelihood.args.baseline;

/** So light that a risk set is as nothing beside any precision. */
const WEIGHTLESS = 1e-250;

/** A Cox model's curves draw a baseline given the outcomes. These draw it from its prior, or else from the pooled rows. */
export function withPriorBaseline(model: BoundModel): BoundModel {
  const { likelihood, bench } = model;
  if (!likelihood || likelihood.lifetime) return model;
  const pooled = (fitted: FittedRows) =>
    partialLikelihood(bench.regressions[0], "efron").predictor({
      ...fitted,
      frame: (rows) => ({
        ...fitted.frame(rows),
        centred: () => toNode(0),
        of: ({ members }) => broadcast(0, members.length),
      }),
    });
  function unseen({ followUp, ...fitted }: FittedRows): FittedRows {
    const { time, event } = followUp;
    return { ...fitted, followUp: { time, event: event.map(() => 0), weights: time.map(() => WEIGHTLESS) } };
  }
  const predictor = lacksBaselinePrior(model) ? pooled : (fitted: FittedRows) => likelihood.predictor(unseen(fitted));
  return { ...model, likelihood: { ...likelihood, predictor } };
}

/** Only the parameters and their priors are left. The model itself is changed, as by `withoutOutcomes`. */
export function priorsAlone(model: BoundModel): BoundModel {
  const { bench, ...rest } = model.likelihood ? withoutOutcomes(model, model.likelihood) : model;
  const blocks = bench.blocks.filter(({ role }) => !role || role === "switches" || role === "index");
  return {
    ...rest,
    observed: [],
    integration: undefined,
    bench: Object.assign(Object.create(bench) as BindContext, { blocks, latents: [] }),
  };
}
