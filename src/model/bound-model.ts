// From a description and a table to a model whose every parameter, prior and formula is settled.
import { timeReference } from "../../models/time-reference.js";
import { InputError, suggest } from "../base/errors.js";
import type { Table } from "../data/columns.js";
import { parseField } from "../data/expression/field.js";
import { prepareModelFrame } from "../data/outcome/model-frame.js";
import type { ModelFrame } from "../data/outcome/response.js";
import type { Historical, Model, PartDescription } from "../dsl/description.js";
import type { BoundLikelihood } from "../dsl/likelihood.js";
import type { ParameterBlock, Values } from "../dsl/parameters.js";
import { element } from "../graph/columns.js";
import type { Node } from "../graph/node.js";
import { namesIn } from "../language/print.js";
import { bindPart, followUpOf } from "./bind-part.js";
import { checkClasses } from "./classes.js";
import { type Site, BindContext } from "./context.js";
import { HISTORICAL, historicalFrame, pooledFrame } from "./historical/pooling.js";
import {
  type Borrowing,
  declareCopies,
  priorsWithCopies,
  refuseToBorrow,
  sharedAmong,
  withPooledBaseline,
} from "./historical/power-prior.js";
import { checkLatents, signWarnings } from "./latents/checks.js";
import { declareNamed, withoutPlaceholders, withPlaceholders } from "./latents/declare.js";
import { chooseIntegration } from "./latents/integration.js";
import { withOneOrigin } from "./latents/random-origin.js";
import type { Effects, Integration } from "./latents/types.js";
import { likelihoodOf } from "./lifetime-likelihood.js";
import { LINKS } from "./links.js";
import { bindObserved, type Observed, withBothValues } from "./missing/observe.js";
import { printKey } from "./print.js";
import { assignPriors, type PriorBlock } from "./priors/assign.js";
import { partOf } from "./registry.js";
import { columnsRead, namesInOffsets, outcomeFields, paramPriors, modelFrameRequest } from "./requirements.js";
import type { Resolution } from "./resolution.js";
import { refuseUnjoinedRows } from "./spells.js";

export interface BoundModel {
  readonly description: Model;
  readonly modelFrame: ModelFrame;
  /** Missing in an ordinary regression. */
  readonly likelihood?: BoundLikelihood;
  /** The columns that the likelihood's formulas read. */
  readonly reads: readonly string[];
  readonly observed: readonly Observed[];
  readonly priors: readonly PriorBlock[];
  readonly bench: Readonly<BindContext>;
  /** Present if a latent is integrated out. Any others are sampled. */
  readonly integration?: Integration;
  /** Present if every row takes these for the latents, in place of those of its own group. */
  readonly effects?: Effects;
  /** Present with a power prior. `modelFrame` above holds only the current rows. */
  readonly historical?: Borrowing;
  /** The parameters, from each family's value on its link scale. */
  values(linkOf: (block: ParameterBlock) => Node): Values;
}

function checkExpressionNames({ expressionNames, columnNames, parameters }: BindContext): void {
  for (const { name, quoted, site } of expressionNames) {
    const [isColumn, isParameter] = [
      columnNames.includes(name),
      !quoted && parameters.has(name) && !parameters.get(name)?.block.role,
    ];
    if (isColumn && isParameter) {
      throw new InputError(
        site.place,
        `${name} is both a column and a parameter.`,
        `Write \`${name}\` in backticks for the column, or rename the parameter.`,
      );
    }
    if (isColumn && site.inPrior)
      throw new InputError(site.place, `${name} is a column, and a prior cannot depend on one.`);
    if (isColumn || isParameter) continue;
    const choices = suggest(name, [...parameters.keys(), ...columnNames], "parameters and columns");
    const fix =
      name === "t"
        ? "A slot cannot change with time."
        : `${choices} To declare it, write \${param("${name}")} in an expr\`…\` template.`;
    throw new InputError(site.place, `${name} is neither a parameter nor a column.`, fix);
  }
}

function bindLikelihood(description: PartDescription, bench: BindContext): BoundLikelihood {
  const site: Site = {
    place: { label: "likelihood" },
    reference: timeReference(followUpOf(bench)),
    nameOf: (slot) => slot,
    inPrior: false,
    isOutermost: true,
    ofOutcome: true,
  };
  const label = bench.modelFrame.outcome?.causes?.labels[0];
  if (label !== undefined && !partOf(description).keyed) {
    throw new InputError(
      { label: "outcome.cause", quote: "cause:" },
      `the outcome has causes, and ${description.part}(...) is a model of one kind of event.`,
      `Give each cause a lifetime, as in  competingRisks({ ${printKey(label)}: weibull(), … }).  For the hazard of one cause alone, replace cause with a condition, as in  event: "status == 1"`,
    );
  }
  if (partOf(description).likelihood) return bindPart("likelihood", description, site, bench);
  const lifetime = bindPart("lifetime", description, site, bench);
  return likelihoodOf(lifetime, followUpOf(bench));
}

/** The likelihood already models the outcome, so a second model of it would count it twice. */
function refuseOutcomeColumns({ outcome }: Model, observed: readonly Observed[], table: Table): void {
  const place = { label: "outcome" };
  const columns = outcome
    ? outcomeFields(outcome).flatMap(([, text]) => namesIn(parseField({ text, place }, table)))
    : [];
  const twice = observed.find(({ name }) => columns.includes(name))?.name;
  if (twice === undefined) return;
  throw new InputError(
    { label: `observe.${twice}`, quote: "observe:" },
    `${twice} is part of the outcome, which the likelihood models already.`,
    "Remove it from observe.",
  );
}

/** Everything but the priors. */
function bindParts(description: Model, modelFrame: ModelFrame, table: Table, saved?: Resolution) {
  const formulaTable = withBothValues(modelFrame.table, description.observe);
  const bench = new BindContext(modelFrame, formulaTable, [...table.columns.keys()], paramPriors(description), saved);
  bench.timeUnit = description.outcome?.unit;
  bench.writtenPriors = new Map(Object.entries(description.priors ?? {}));
  bench.needsEffects = description.likelihood !== undefined && partOf(description.likelihood).likelihood !== undefined;
  declareNamed(description, (distribution, site) => bindPart("mixing", distribution, site, bench), bench);
  const signed = bench.named.size > 0 ? namesInOffsets(description, table) : [];
  for (const [name, { distribution }] of bench.named)
    if (distribution.isSymmetric && !signed.includes(name)) bench.signless.add(name);
  const likelihood = description.likelihood && bindLikelihood(description.likelihood, bench);
  const read = description.likelihood ? columnsRead(description.likelihood, table) : [];
  const observed = bindObserved(description.observe, (part) => columnsRead(part, table), read, table, bench);
  checkClasses(description, bench);
  checkLatents(description, read, observed, bench);
  refuseOutcomeColumns(description, observed, table);
  if (observed.length > 0 && modelFrame.outcome?.spells) {
    const cause =
      "a column's model would count a subject once for each of its rows, so it cannot be used with start-stop rows.";
    throw new InputError(
      { label: "observe", quote: "observe:" },
      cause,
      "Remove observe, or give each subject one row.",
    );
  }

  function values(linkOf: (block: ParameterBlock) => Node): Values {
    const of = (block: ParameterBlock) => LINKS[block.domain].invert(linkOf(block));
    function named(name: string): Node {
      const found = bench.parameters.get(name);
      if (!found) throw new Error(`there is no parameter ${name}`);
      return element(of(found.block), found.position);
    }
    return { of, named };
  }

  const reads = read.filter((name) => !bench.named.has(name));
  refuseUnjoinedRows({ description, modelFrame, likelihood, reads, bench });
  const integration = chooseIntegration({ modelFrame, likelihood, observed, bench });
  return { description, modelFrame, likelihood, reads, observed, bench, values, integration };
}

type Parts = ReturnType<typeof bindParts>;

function withPriors(parts: Parts, written = parts.description.priors): BoundModel {
  const priors = withOneOrigin(assignPriors(written, parts.bench), parts.bench);
  checkExpressionNames(parts.bench);
  parts.bench.warnings.push(...signWarnings(priors, parts.bench));
  return { ...parts, priors };
}

/** Levels, cuts, knots and default priors come from the current rows alone, so that they do not move with the power. */
function withHistory(parts: Parts, historical: Historical, table: Table): BoundModel {
  const { description, bench, likelihood } = parts;
  const { power, share } = historical;
  if (typeof power === "string") {
    const fix = `Give a number, or declare it:  constants: { ${power}: 0.5 }`;
    throw new InputError({ label: "historical.power", quote: "power:" }, `${power} is not a constant.`, fix);
  }
  if (bench.latents.length > 0 || likelihood?.lifetime?.field)
    throw new InputError(
      HISTORICAL,
      "a model with shared effects cannot take a power prior.",
      "Pool the rows, and add  (1 | study)",
    );
  const sharesRiskSets = share === "all" && likelihood !== undefined && !likelihood.pointwise;
  refuseToBorrow(description, bench, sharesRiskSets);
  const modelFrame = historicalFrame(description, table, [...bench.formulas.values()], parts.modelFrame.weighting);
  const shared = sharedAmong(historical, bench);
  const copies = power > 0 ? declareCopies(shared, bench) : undefined;
  const model = withPriors(parts, priorsWithCopies(description.priors, copies));
  const borrowing = { table, modelFrame, power, shared, copies: copies ?? new Map(), sharesRiskSets };
  if (!copies) return { ...model, historical: borrowing };

  const both = pooledFrame(description, parts.modelFrame, modelFrame, power);
  const priors = priorsWithCopies(description.priors);
  const pooled = withPriors(
    bindParts({ ...description, priors, historical: undefined }, both, both.table, bench.resolution),
  );
  const added = [...pooled.bench.parameters].find(
    ([name, { block }]) => !block.onlyInPriors && !bench.parameters.has(name),
  );
  const changed = pooled.observed.find(({ levels }, k) => levels?.length !== model.observed[k].levels?.length);
  if (added ?? changed) {
    const cause = `its rows have a level that the current ones lack, which would change ${changed?.name ?? added?.[0] ?? ""}.`;
    throw new InputError(HISTORICAL, cause, "Leave them out with historical.where.");
  }
  return {
    ...model,
    likelihood: sharesRiskSets ? withPooledBaseline(likelihood, pooled) : likelihood,
    historical: { ...borrowing, pooled },
  };
}

/**
 * Given what an earlier fit resolved, it binds to the same cuts, levels and priors.
 * @param historicalTable Needed if the description has `historical`.
 */
export function bindModel(description: Model, given: Table, saved?: Resolution, historicalTable?: Table): BoundModel {
  const table = withPlaceholders(given, description);
  const modelFrame = withoutPlaceholders(
    prepareModelFrame(table, modelFrameRequest(description, table, saved)),
    description,
  );
  const parts = bindParts(description, modelFrame, table, saved);
  if (!description.historical) return withPriors(parts);
  if (!historicalTable) throw new Error("the model borrows from historical rows, and was given none");
  return withHistory(parts, description.historical, historicalTable);
}
