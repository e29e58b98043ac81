// What the regressions share: their arguments, their linear predictor, and the baseline's intercept at the mean covariates.
import type { Conditions, Need, RowConstraint } from "../../src/dsl/conditions.js";
import { NAME } from "../../src/dsl/define.js";
import type { RatioHeading } from "../../src/dsl/display.js";
import type { Intercept, StatedLifetime } from "../../src/dsl/lifetime.js";
import type { Frame, Regression } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import type { ArgumentSpec } from "../../src/dsl/slot.js";
import { add, mul, sub } from "../../src/graph/arithmetic.js";
import { type Node, toNode } from "../../src/graph/node.js";
import {
  cone,
  exactConditions,
  interceptTerms,
  LOG_CONCAVE,
  slopeTerm,
  TOO_FEW,
  withEventFree,
  wrapperConditions,
} from "../conditions.js";
import { OF_ONE_CAUSE, OF_UNCURED } from "../slots.js";

/** The offset's key among a regression's origins. No column has this name. */
export const OFFSET = "offset()";

export function regressionArguments(example: string, more: Record<string, ArgumentSpec> = {}) {
  const specs: Record<string, ArgumentSpec> = {
    baseline: { kind: "part", example },
    terms: { kind: "formula", example },
    ...more,
    name: NAME,
  };
  return { arguments: specs, positional: ["baseline", "terms"] };
}

export const linearPredictor =
  (regression: Regression) =>
  (frame: Frame): Node =>
    add(regression.atMean(frame), frame.centred(regression));

export const columnsOf = ({
  formula,
  random = [],
  indexes = [],
}: Pick<Regression, "formula" | "random" | "indexes">): string[] =>
  [...formula.columns, formula.offset ?? [], ...[...random, ...indexes].map((term) => term.formula.columns)]
    .flat()
    .flatMap(({ variables }) => variables);

/** Places the baseline, and samples its intercept at the mean covariates, if it has one for this kind of ratio. */
export function centreBaseline(binder: Binder, regression: Regression, level: Intercept | undefined): void {
  binder.placeBaseline(regression, level);
  if (!level) return;
  for (const block of level.blocks)
    binder.absorb(block, regression, (values) => level.shift(regression.atMean(values), values));
  for (const block of level.scaled?.blocks ?? []) {
    const { logStretch } = block;
    binder.absorb(block, regression, () => toNode(0));
    block.logStretch = (values) =>
      sub(logStretch?.(values) ?? 0, mul(level.scaled?.power ?? 1, regression.atMean(values)));
  }
}

export function ratioHeading({ reference }: Binder, heading: RatioHeading): RatioHeading {
  if (!reference.ofOneCause && !reference.latent) return heading;
  return {
    ...heading,
    title: `${heading.title} ${reference.ofOneCause ? OF_ONE_CAUSE : OF_UNCURED}`,
    namesSubjects: true,
  };
}

/** The properties that a regression inherits from its baseline. */
export const inheritedTraits = ({ allowsEventAtZero, pieces }: StatedLifetime) => ({ allowsEventAtZero, pieces });

export const slopeNeed = ({ slopes }: Regression, of: Need["of"], per: Need["per"] = "event"): Need => ({
  blocks: [slopes],
  of,
  per,
});

/** A regression's conditions: its slopes join the baseline's predictor of that kind, where it has one. */
export function regressionConditions(
  { conditions, intercepts: levels }: Pick<StatedLifetime, "conditions" | "intercepts">,
  regression: Regression,
  kind: "hazard" | "time" | "odds",
  needs: readonly Need[],
): Conditions {
  const sign = kind === "time" ? -1 : 1;
  const own = conditions[kind];
  const level = levels[kind];
  const slopes = { ...slopeTerm(regression, sign), scaled: kind === "time" && conditions.spread !== undefined };
  if (!own)
    return withEventFree(
      wrapperConditions(conditions, needs),
      [...interceptTerms(level, sign), slopes],
      !level?.approximate,
    );
  const rows: RowConstraint = { ...own, terms: [...own.terms, slopes] };
  const isOwn = ({ constraints }: Conditions["necessary"][number]) => constraints.includes(own);
  const extended = exactConditions(cone(TOO_FEW, rows), LOG_CONCAVE, needs);
  return {
    ...extended,
    necessary: [...extended.necessary, ...conditions.necessary.filter((spec) => !isOwn(spec))],
    spread: conditions.spread,
    thinTail: conditions.thinTail,
    // For a Weibull or a log-logistic, two kinds of predictor are one.
    ...Object.fromEntries(
      (["hazard", "time", "odds"] as const).flatMap((each) => (conditions[each] === own ? [[each, rows]] : [])),
    ),
  };
}
