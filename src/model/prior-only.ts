// A model with its outcomes set aside, so that its draws and curves are those of the priors.
import { partialLikelihood } from "../../models/cox/partial-likelihood.js";
import type { BoundLikelihood } from "../dsl/likelihood.js";
import { coxOf } from "../dsl/outcome.js";
import type { FittedRows } from "../dsl/parameters.js";
import { broadcast } from "../graph/columns.js";
import { toNode } from "../graph/node.js";
import { externalEvidence, freezeModel, revised } from "./evidence.js";
import { withPowerPrior } from "./historical/power-prior.js";
import type { BoundModel } from "./model.js";

/** Everyone is censored at time 0, which says nothing. So the exact updates of step hazards draw from the prior too. */
export function withoutOutcomes(given: BoundModel): BoundModel {
  // Priors read the events from their blocks, which are changed below, so this takes a binding of its own.
  const model = given.rebind();
  if (!model.likelihood) return model;
  const { rowCount } = model.modelFrame.table;
  const modelFrame = {
    ...model.modelFrame,
    outcome: { time: new Float64Array(rowCount), event: new Uint8Array(rowCount) },
  };
  // Event counts set the dynamic gamma prior, and scale the coordinates of smoothing and shrinkage priors.
  for (const block of model.parameters.blocks)
    block.members = block.members.map((member) => ({ ...member, events: 0 }));
  const pointwise: BoundLikelihood["pointwise"] = ({ followUp }) => broadcast(0, followUp.time.length);
  const silent = {
    ...model.likelihood,
    logLikelihood: () => toNode(0),
    pointwise,
    augmented: undefined,
  };
  const historical = externalEvidence(model).map((evidence) =>
    withPowerPrior(model, { ...evidence, includesOwnRows: false }),
  );
  return freezeModel({ ...model, modelFrame, likelihood: silent }, historical);
}

/** A partial likelihood has no prior for its baseline. */
export const lacksBaselinePrior = (model: BoundModel): boolean => coxOf(model)?.ties !== undefined;

/** A weight so small that a risk set is negligible beside any prior precision. */
const WEIGHTLESS = 1e-250;

/** A Cox model's curves draw a baseline given the outcomes. These draw it from its prior, or else from the pooled rows. */
export function withPriorBaseline(model: BoundModel): BoundModel {
  const { likelihood } = model;
  const cox = coxOf(model);
  if (!likelihood || !cox) return model;
  const pooled = (fitted: FittedRows) =>
    partialLikelihood(cox.regression, "efron").predictor({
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
  return revised(model, { likelihood: { ...likelihood, predictor } });
}

/** The model with only its parameters and their priors. */
export function priorsAlone(model: BoundModel): BoundModel {
  const rest = withoutOutcomes(model);
  const blocks = rest.parameters.blocks.filter(({ role }) => !role || role === "switches" || role === "index");
  return revised(rest, {
    parameters: { ...rest.parameters, blocks },
    observed: [],
    latents: [],
    integration: undefined,
  });
}
