// The columns of a regression for which 0 is outside the data, and the parameters that this affects.
import { OFFSET } from "../../../models/regression/regression.js";
import { nodeOf } from "../../data/expression/evaluate.js";
import { momentsOf } from "../../data/moments.js";
import type { Parameter, ParameterBlock, Regression } from "../../dsl/parameters.js";
import { evaluate } from "../../graph/interpreter.js";
import { parseExpression } from "../../language/parse.js";
import type { BoundModel } from "../model.js";

/** The parameters whose values depend on which subject is described. */
export const placedIn = (block: ParameterBlock): Parameter[] =>
  block.role !== undefined || block.onlyInPriors || block.simplex === true || block.isShape === true
    ? []
    : block.members.filter(({ sd, term }) => sd === undefined || term?.isIntercept);

export const covariatesInTime = ({ formula }: Regression) => (formula.timed ?? []).map(({ covariates }) => covariates);

/** The columns, and the offset, for which 0 is outside the data by more than `margin` SDs, with their means. */
export function farColumns(
  regression: Regression,
  { formulaTable }: Pick<BoundModel, "formulaTable">,
  margin = 0,
): Map<string, number> {
  const { formula, design } = regression;
  const columns = [formula, ...covariatesInTime(regression)].flatMap((each) => each.columns);
  const far = new Map(
    columns.flatMap(({ name, mean, sd }) => (design.distanceToZero(name) > margin * sd ? [[name, mean] as const] : [])),
  );
  if (formula.offset && !formula.offset.latents) {
    const place = { label: "the offset" };
    const offset = nodeOf(parseExpression(formula.offset.expression, place), { table: formulaTable, place });
    const { least, most } = momentsOf(evaluate(offset), undefined);
    if (least > 0 || most < 0) far.set(OFFSET, formula.offset.mean);
  }
  return far;
}
