// Which subject a regression's baseline describes, where it has no free intercept to make that choice immaterial.
import { formatRounded } from "../../../models/baselines/cuts.js";
import { OFFSET } from "../../../models/regression/regression.js";
import { InputError, list } from "../../base/errors.js";
import { textColumnOf } from "../../data/formula/freeze-variables.js";
import { readFormula } from "../../data/formula/terms.js";
import { TIE_TOLERANCE } from "../../data/outcome/ties.js";
import type { PartDescription } from "../../dsl/description.js";
import type { Intercept } from "../../dsl/lifetime.js";
import type { ParameterBlock, Regression } from "../../dsl/parameters.js";
import { isPart } from "../../dsl/shapes.js";
import { classOf, withoutClass } from "../class-names.js";
import { type BindContext, frozen, type Site } from "../context.js";
import { partOf, walk } from "../registry.js";
import { covariatesInTime, farColumns, placedIn } from "./far-columns.js";

export interface Baseline {
  readonly description: PartDescription;
  /** The unknowns that it reads. */
  readonly blocks: readonly ParameterBlock[];
  /** Those of them that can take up the regression's ratio, if any can. */
  readonly level: Intercept | undefined;
  /** Present if it is a step hazard. */
  readonly cuts?: readonly number[];
}

const isAtMean = (prior: PartDescription): boolean =>
  [...walk(prior)].some(({ value }) => isPart(value) && value.part === "atMean");

/** Whether a number or an expression stands in a slot that says when events come, and not only in what shape. */
function fixesSlot(description: PartDescription): boolean {
  return Object.entries(partOf(description).arguments).some(([name, spec]) => {
    const given = description.args[name];
    if (given === undefined || typeof given === "string") return false;
    if (spec.kind === "slot") return !spec.isShape && !isPart(given);
    if (spec.kind === "parts") return Object.values(given as Record<string, PartDescription>).some(fixesSlot);
    return spec.kind === "slots" || (isPart(given) && !!partOf(given).roles.lifetime && fixesSlot(given));
  });
}

/** Whether a default prior is for the mean covariates. Saying so keeps it there when it is pasted into `priors`. */
export function isAtMeanByDefault(block: ParameterBlock, position: number, { baselines }: BindContext): boolean {
  const member = block.members[position];
  if (block.shifts.length > 0) return !block.simplex;
  if (member.term?.isIntercept && block.members.some(({ term }) => term && !term.isIntercept)) return true;
  return (
    placedIn(block).includes(member) && (baselines.regressions.get(block) ?? []).some(({ origins }) => origins.size > 0)
  );
}

/** A baseline that the user has fixed or given a prior is for covariates of 0, unless a prior says atMean. */
function isAtZero({ description, blocks }: Baseline, { given }: BindContext): boolean {
  const priors = blocks.flatMap((block) =>
    placedIn(block).flatMap(({ name }) => {
      const keys = [name, block.key ?? name].flatMap((key) => [key, withoutClass(key)]);
      return keys.map((key) => given.writtenPriors?.get(key)).find(Boolean) ?? block.prior ?? [];
    }),
  );
  return !priors.some(isAtMean) && (priors.length > 0 || fixesSlot(description));
}

/** With a term in time, only one subject's hazard has the baseline's shape, and everyone else's jumps. */
function refuseArbitraryOrigin(regression: Regression, { place }: Site, context: BindContext): void {
  const at = { ...place, quote: regression.formula.text };
  const jumps = "Everyone else's hazard jumps where the effect changes, so the fit depends on that choice.";
  for (const covariates of covariatesInTime(regression)) {
    const far = covariates.columns.find(({ name }) => regression.design.distanceToZero(name) > 0);
    if (far) {
      const cause = `the effect of ${far.name} changes with time, and the baseline keeps its shape only for a subject with ${far.name} = 0, which is outside the data. ${jumps}`;
      const fix = `Say whose hazard is the smooth one: write  center(${far.name})  or  I(${far.name} - ${formatRounded(far.mean)})  in the term in time, with your own value. Or use cox.`;
      throw new InputError(at, cause, fix);
    }
    const rows = { table: context.formulaTable, place };
    const unsaid = readFormula(covariates.text, rows.table, place)
      .terms.flat()
      .find(
        (variable) => !(variable.kind === "factor" && variable.reference) && textColumnOf(variable.expression, rows),
      );
    const factor = covariates.factors.find(({ name }) => name === unsaid?.name);
    if (!factor) continue;
    const cause = `the effect of ${factor.name} changes with time, and the baseline keeps its shape only for the reference level, which the alphabet would choose. ${jumps}`;
    const choices = factor.levels.map((level) => `factor(${factor.expression}, ref = ${JSON.stringify(level)})`);
    const fix = `Say whose hazard is the smooth one, as a rule the controls': write  ${list(choices, { last: "or" })}  wherever the formula has ${factor.name}. Or use cox.`;
    throw new InputError(at, cause, fix);
  }
}

function chooseOrigins(
  regression: Regression,
  baseline: Baseline,
  site: Site,
  context: BindContext,
): [string, number][] {
  const { level, cuts } = baseline;
  const steps = (regression.timed ?? []).flatMap((effect) => effect.cuts ?? []);
  if (steps.some((step) => !level || !cuts?.some((cut) => Math.abs(cut - step) <= TIE_TOLERANCE * cut)))
    refuseArbitraryOrigin(regression, site, context);
  // Classes that share an intercept meet at the origin. Any subject near the data will do for that, as one with no nodes does.
  const isShared = ({ members }: ParameterBlock) =>
    classOf(regression.slopes.key ?? "") !== undefined && classOf(members[0].name) === undefined;
  const meets = level?.blocks.some(isShared) ?? false;
  const isFree = level !== undefined && !level.approximate && !meets;
  const inTime = covariatesInTime(regression).flatMap(({ columns }) => columns.map(({ name }) => name));
  if ((isFree && inTime.length === 0) || isAtZero(baseline, context)) return [];
  return [...farColumns(regression, context, Number(meets))].filter(([name]) => !isFree || inTime.includes(name));
}

/** Sets the regression's origins. A baseline that is left to the defaults sits at the mean of each column whose range excludes 0. */
export function placeBaseline(regression: Regression, baseline: Baseline, site: Site, context: BindContext): void {
  const key = regression.slopes.key ?? "";
  const origins = frozen(context.resolved.origins, key, () =>
    context.isReopened ? {} : Object.fromEntries(chooseOrigins(regression, baseline, site, context)),
  );
  for (const [name, value] of Object.entries(origins)) regression.origins.set(name, value);
  for (const block of baseline.blocks.filter((each) => placedIn(each).length > 0)) {
    context.baselines.regressions.set(block, [...(context.baselines.regressions.get(block) ?? []), regression]);
    if (regression.origins.size > 0) context.baselines.intercepts.add(block);
  }
  if (regression.origins.size === 0) return;
  const values = [...regression.origins].map(
    ([name, value]) => `${name === OFFSET ? "the offset" : name} = ${formatRounded(value)}`,
  );
  context.display.notes.add(
    `The baseline describes a subject with ${list(values)}, ${values.length > 1 ? "their means" : "its mean"}, and any other covariates at 0.`,
  );
}
