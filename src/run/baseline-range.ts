// Moves a baseline to the mean covariates where, at covariates of 0, it would be too large or too small to store.
import type { BoundModel } from "../../models/build/bound-model.js";
import { independentModel } from "../../models/build/independent.js";
import { farColumns } from "../../models/build/placement.js";
import type { Family, Regression, Resolution } from "../contracts/part.js";
import { norm } from "../math/linear-algebra.js";
import { solveTransposed, upperRoot } from "../math/sweep.js";
import { linkModes } from "./link-modes.js";

/** Past these link values, a positive number's square overflows, and a probability's complement has lost half its digits. */
const limitOf = ({ domain }: Family) => ({ real: Infinity, positive: 340, probability: 18, correlation: 18 })[domain];
/** No effect is expected to be larger than this, per SD, and no draw further than this many SDs from the mode. */
const [LARGEST_EFFECT, FURTHEST_DRAW] = [4, 5];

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

/** Its level is free, so the model is the same one. @param rebind Binds the same description to the same rows. */
export function withStorableBaseline(model: BoundModel, rebind: (resolution: Resolution) => BoundModel): BoundModel {
  const { bench, priors } = model;
  const isMovable = (family: Family) =>
    priors.every((block) => block.family !== family || block.chained === true || block.distribution.view?.atMean);
  const exposed = [...bench.baselines].flatMap(([family, regressions]) =>
    limitOf(family) < Infinity && isMovable(family)
      ? regressions
          .filter((one) => family.shifts.some(({ regression }) => regression === one))
          .filter((one) => isFurtherThan(limitOf(family) / LARGEST_EFFECT, one))
          .map((regression) => ({ family, regression }))
      : [],
  );
  if (bench.isReopened || exposed.length === 0) return model;
  const modes = linkModes(() => independentModel({ ...model, observed: [] }), "posterior");
  const overflows = (family: Family) =>
    family.members.some(({ name }) => {
      const { value = 0, error = 0 } = modes.get(name) ?? {};
      return !(Math.abs(value) + FURTHEST_DRAW * (error || 0) < limitOf(family));
    });
  const moved = exposed
    .filter(({ family }) => overflows(family))
    .map(({ regression }) => [regression.slopes.key ?? "", Object.fromEntries(farColumns(regression, bench))] as const);
  if (moved.length === 0) return model;
  const { resolution } = bench;
  return rebind({ ...resolution, origins: { ...resolution.origins, ...Object.fromEntries(moved) } });
}
