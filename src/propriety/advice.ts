// Warns where a posterior exists, but a prior rather than the data decides how far a parameter goes.
import { list } from "../base/errors.js";
import { type Warning, warning } from "../base/warning.js";
import type { ConeSpec } from "../dsl/conditions.js";
import { lifetimeOf } from "../dsl/outcome.js";
import type { ParameterBlock } from "../dsl/parameters.js";
import { add } from "../graph/arithmetic.js";
import { broadcast } from "../graph/columns.js";
import { evaluate } from "../graph/interpreter.js";
import { data } from "../graph/node.js";
import { viewOf } from "../model/coordinates/prior-view.js";
import type { BoundModel } from "../model/model.js";
import { printKey } from "../model/print.js";
import { parameterFrame } from "../model/rows.js";
import { casesIn, type LikelihoodFactor, subsamplesOf } from "./cases.js";
import { namingCause } from "./causes.js";
import { abridged, type Finding } from "./finding.js";
import { rowsWithout } from "./missing-values.js";
import type { Priors } from "./priors.js";
import { confirmOnAllRows, openDirections, type FindingSearch } from "./refutation.js";
import { namesIn, termsIn } from "./tail.js";

/** Beyond this many columns the search would cost more than the fit. */
const MOST_ADVISED = 300;

/** Members of a joint prior are meant to borrow from each other, and an incomplete column has no one set of values. */
function exempt(spec: ConeSpec, { incomplete, loadings }: LikelihoodFactor, priors: Priors): Set<string> {
  const isIncomplete = (column: string) => incomplete.some(({ name }) => name === column);
  return new Set(
    termsIn(spec).flatMap(({ block, regression }) =>
      block.members.flatMap(({ name }, j) => {
        const borrows = j > 0 && (priors.isChained(block) || block.grid !== undefined);
        return borrows || loadings?.includes(name) || regression?.formula.columns[j].variables.some(isIncomplete)
          ? name
          : [];
      }),
    ),
  );
}

async function unidentifiedIn(model: BoundModel, factor: LikelihoodFactor, priors: Priors): Promise<Finding[]> {
  const findings: Finding[] = [];
  const rows = rowsWithout(model, factor.response ? [factor.response] : []);
  for (const spec of factor.conditions.advisory.filter((each) => namesIn(each).length <= MOST_ADVISED)) {
    const excluded = exempt(spec, factor, priors);
    const search: FindingSearch = (cases, allowed) =>
      openDirections(spec, (name) => allowed(name) && !excluded.has(name), { model, factor, priors, cases }, false);
    let found: Finding[] = [];
    for (const cases of subsamplesOf(model, factor, rows)) {
      found = await search(cases, () => true);
      if (found.length === 0 || cases.rows.length === rows.length) break;
      found = await confirmOnAllRows(found, search, casesIn(model, factor, rows));
      if (found.length > 0) break;
    }
    findings.push(...found);
  }
  return findings;
}

function unidentifiedText(
  { names, behaviour, remedy }: Finding,
  { conditions }: LikelihoodFactor,
  priors: Priors,
): string {
  const isProcess = conditions.necessary.some(({ constraints }) => constraints[0].kind === "gammaProcess");
  const verb = names.length === 1 ? "is" : "are";
  const own = names.length === 1 ? "its prior" : "their priors";
  const isFlat = names.every((name) => priors.of(name).improper);
  const by = !isProcess ? own : isFlat ? "the prior on the baseline" : `${own} and that on the baseline`;
  return (
    `${list(names)} ${verb} not identified by the data, and ${verb} bounded only by ${by}. The ${isProcess ? "partial " : ""}likelihood ${behaviour}. ` +
    `Report how the result changes with the prior${remedy ? `, or ${remedy}` : ""}.`
  );
}

/** Whether an intercept's prior falls by less than a factor of e^3 over a move of `by` on the link scale. */
function isVague(model: BoundModel, priors: Priors, { members: [first] }: ParameterBlock, by: number): boolean {
  const priorBlock = { ...priors.of(first.name), positions: Int32Array.of(0) };
  if (priorBlock.bounded || !priorBlock.distribution.known) return false;
  const link = data([first.start, first.start + by]);
  const view = viewOf(priorBlock);
  const frame = parameterFrame(
    model,
    model.values(() => link),
  );
  const [near, far] = evaluate(
    broadcast(add(priorBlock.distribution.logDensity(view.fromLink(link), frame), view.logSlope(link)), 2),
  );
  return far > near - 3;
}

/** Ten units along the ridge, the model is indistinguishable from one with no cure. */
const FAR_ALONG = 10;

function ridgeWarnings(model: BoundModel, priors: Priors): Warning[] {
  const ridge = lifetimeOf(model)?.ridge;
  if (!ridge) return [];
  if (
    !isVague(model, priors, ridge.rising, FAR_ALONG) ||
    !isVague(model, priors, ridge.falling, ridge.step * FAR_ALONG)
  )
    return [];
  const [theta, hazard] = [ridge.rising, ridge.falling].map(({ members }) => members[0].name);
  const message =
    `${theta} and ${hazard} both have vague priors, and the likelihood has a ridge on which theta grows as the hazard shrinks, towards a model with no cure. ` +
    `Those priors then set the mean and SD of ${theta}. Give it an informative one, such as  ${printKey(theta)}: ${ridge.rising.domain === "real" ? "normal" : "logNormal"}(0, 1)`;
  return [warning("ridge", message, [theta, hazard])];
}

export async function priorWarnings(
  model: BoundModel,
  factors: readonly LikelihoodFactor[],
  priors: Priors,
): Promise<Warning[]> {
  const namesByText = new Map<string, readonly string[]>();
  for (const factor of factors)
    for (const finding of await unidentifiedIn(factor.cause?.model ?? model, factor, priors))
      namesByText.set(unidentifiedText(namingCause(finding, factor), factor, priors), finding.names);
  const shown = abridged([...namesByText.keys()]).map((message) =>
    warning("not-identified", message, namesByText.get(message)),
  );
  return [...shown, ...ridgeWarnings(model, priors)];
}
