// Moves a baseline to the mean covariates where, at covariates of 0, it would be too large or too small to store.
import type { ParameterBlock, Regression } from "../../dsl/parameters.js";
import { norm } from "../../math/linear-algebra.js";
import { solveTransposed, upperRoot } from "../../math/sweep.js";
import { revised } from "../../model/evidence.js";
import { independentModel } from "../../model/latents/independent.js";
import type { BoundModel } from "../../model/model.js";
import { farColumns } from "../../model/regression/far-columns.js";
import type { Resolution } from "../../model/resolution.js";
import { linkModes } from "./link-modes.js";

/** Past these link values, a positive number's square overflows, and a probability's complement has lost half its digits. */
const limitOf = ({ domain }: ParameterBlock) =>
  ({ real: Infinity, positive: 340, probability: 18, correlation: 18 })[domain];
/** No effect is expected to be larger than this, per SD. */
const LARGEST_EFFECT = 4;
/** No draw is expected to be further than this many SDs from the mode. */
const FURTHEST_DRAW = 5;

/** Whether covariates of 0 are more than this many SDs from the data, along some combination of the columns. */
function isFurtherThan(distance: number, { formula, slopes, design }: Regression): boolean {
  const columns = formula.columns.filter(({ latents }) => !latents);
  if (!columns.some(({ mean, sd }) => Math.abs(mean) > 3 * sd)) return false;
  const root = upperRoot(design.precision(slopes.members.flatMap(({ term }) => term ?? [])));
  return (
    norm(
      solveTransposed(
        root,
        columns.map(({ mean }) => mean),
      ),
    ) > distance
  );
}

/** A baseline with a free intercept can move without changing the model. `rebind` binds the same description to the same rows. */
export function withStorableBaseline(model: BoundModel, rebind: (resolution: Resolution) => BoundModel): BoundModel {
  const { priors } = model;
  const isMovable = (block: ParameterBlock) =>
    priors.every(
      (priorBlock) => priorBlock.block !== block || priorBlock.chained === true || priorBlock.distribution.view?.atMean,
    );
  const exposed = [...model.baselines.regressions].flatMap(([block, regressions]) =>
    limitOf(block) < Infinity && isMovable(block)
      ? regressions
          .filter((one) => block.shifts.some(({ regression }) => regression === one))
          .filter((one) => isFurtherThan(limitOf(block) / LARGEST_EFFECT, one))
          .map((regression) => ({ block, regression }))
      : [],
  );
  if (model.isReopened || exposed.length === 0) return model;
  const modes = linkModes(() => independentModel(revised(model, { observed: [] })), "posterior");
  const overflows = (block: ParameterBlock) =>
    block.members.some(({ name }) => {
      const { value = 0, error = 0 } = modes.get(name) ?? {};
      return !(Math.abs(value) + FURTHEST_DRAW * (error || 0) < limitOf(block));
    });
  const moved = exposed
    .filter(({ block }) => overflows(block))
    .map(({ regression }) => [regression.slopes.key ?? "", Object.fromEntries(farColumns(regression, model))] as const);
  if (moved.length === 0) return model;
  const resolution = model.resolution();
  return rebind({ ...resolution, origins: { ...resolution.origins, ...Object.fromEntries(moved) } });
}
