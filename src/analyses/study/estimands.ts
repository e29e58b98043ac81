// Which of an analysis's quantities have a true value, and what that is.
import { InputError, suggest } from "../../base/errors.js";
import { wrongValue } from "../../base/values.js";
import type { FrozenFormula } from "../../data/formula/frozen.js";
import type { ParameterSummary } from "../../diagnostics/types.js";
import { parseExpression } from "../../language/parse.js";
import { namesIn, printName } from "../../language/print.js";
import type { Constants } from "../../model/constants.js";
import type { BoundModel } from "../../model/model.js";
import { quantitiesOf } from "../../model/objective.js";
import { derivedOf, probabilitiesAmong, withDerived } from "../../predict/derived.js";
import type { ParametersByName } from "../../simulation/known-values.js";
import { frozenText } from "../../simulation/placeholder.js";
import type { Estimand, Scenario } from "./plan.js";
import type { Refitted } from "./refit.js";
import type { Study } from "./types.js";

const columnsOf = ({ columns, timed = [] }: FrozenFormula, key: string) => [
  ...columns.map((column) => ({ ...column, key })),
  ...timed.flatMap(({ covariates }) => covariates.columns.map((column) => ({ ...column, key: `${key} over time` }))),
];

/**
 * Equal for two models only if a parameter of this name is the same quantity in both. A ratio must be of one kind, against
 * one reference, with its variables in the same terms everywhere. Anything else needs the very same model.
 */
function meaningOf(model: BoundModel, name: string): string | undefined {
  const { description } = model;
  const { block, position = 0 } = model.parameters.byName.get(name) ?? {};
  if (!block || block.role || block.onlyInPriors) return undefined;
  const keys = [block.key ?? "", (block.key ?? "").replace(/beta$/, "varying")];
  const isOfBlock = (other: string) => keys.some((key) => other.startsWith(`${key}[`));
  const title = model.display.ratios.find(({ effects }) =>
    effects.some(({ parameter }) => isOfBlock(parameter)),
  )?.title;
  const own = model.regressions.find(({ slopes }) => slopes === block)?.formula.columns.at(position);
  if (title === undefined || !own?.isRatio) {
    const { formulas, numbers } = model.resolution();
    return frozenText([description.likelihood, description.observe, description.latent, formulas, numbers]);
  }
  const related = [...model.formulas]
    .flatMap(([key, formula]) => columnsOf(formula, key))
    .filter(({ variables }) => variables.some((variable) => own.variables.includes(variable)));
  const scale = own.name.includes("standardize(") && own.parts;
  return JSON.stringify([
    title,
    own.comparison,
    scale,
    related.map(({ key, name: label }) => `${key} ${label}`).sort(),
  ]);
}

function writtenEstimands(
  estimands: NonNullable<Study["estimands"]>,
  names: readonly string[],
  constants: Constants,
): Estimand[] {
  return Object.entries(estimands).map(([key, value]) => {
    const name = constants.label(key);
    const place = { label: `estimands.${key}`, quote: "estimands:" };
    if (!names.includes(name))
      throw new InputError(place, "the analysis has no such quantity.", suggest(name, names, "quantities"));
    if (typeof value !== "string" && !Number.isFinite(value))
      throw wrongValue(place, value, "a number or an expression");
    return { name, expression: constants.text(String(value)), meanings: [] };
  });
}

/** @param analyses The analysis on each of some trials, since a rare level may be missing from any one. */
export function estimandsOf(
  { estimands }: Study,
  truth: BoundModel,
  analyses: readonly BoundModel[],
  constants: Constants,
): Estimand[] {
  const entries = derivedOf(analyses[0].description);
  const derived = entries.filter(({ name }) => !probabilitiesAmong(entries).includes(name));
  if (estimands)
    return writtenEstimands(
      estimands,
      [...new Set([...analyses.flatMap(quantitiesOf), ...derived.map(({ name }) => name)])],
      constants,
    );
  const found = [...truth.parameters.byName.keys()].flatMap((name): Estimand[] => {
    const meaning = meaningOf(truth, name);
    const isShared = meaning !== undefined && analyses.some((analysis) => meaningOf(analysis, name) === meaning);
    return isShared ? [{ name, expression: printName(name), meanings: [[name, meaning]] }] : [];
  });
  for (const { name, expression } of derived) {
    const reads = namesIn(parseExpression(expression, name)).map((read) => found.find((one) => one.name === read));
    if (reads.every((read) => read !== undefined))
      found.push({ name, expression, meanings: reads.flatMap(({ meanings }) => meanings) });
  }
  return found;
}

/** A fit's estimate of an estimand. There is none if the trial's data gave the name another meaning, as by lacking the reference level. */
export function estimateOf(
  name: string,
  { estimands }: Scenario,
  { model, diagnosis }: Refitted,
): ParameterSummary | undefined {
  const isAlike = estimands
    .find((one) => one.name === name)
    ?.meanings.every(([own, meaning]) => meaningOf(model, own) === meaning);
  return isAlike ? diagnosis.parameters.find((one) => one.name === name) : undefined;
}

export function trueValues(
  { estimands }: Pick<Scenario, "estimands">,
  parameters: ParametersByName,
): Map<string, number> {
  const known = new Map(parameters);
  return new Map(
    estimands.map(({ name, expression }) => {
      const columns = [...known.values()].map((value) => Float64Array.of(value));
      const draws = { chains: 1, iterations: 1, names: [...known.keys()], columns };
      const [[value]] = withDerived(draws, [{ name: `of ${name}`, expression }]).columns.slice(-1);
      if (!parameters.has(name)) known.set(name, value);
      return [name, value];
    }),
  );
}
