// From a description and a table to a model whose every parameter, prior and formula is settled.
import type { Sample, Table } from "../../src/contracts/data.js";
import type { Historical, Model, PartDescription } from "../../src/contracts/description.js";
import type { Effects, Integration } from "../../src/contracts/latent.js";
import type { BoundLikelihood, Family, Resolution, Values } from "../../src/contracts/part.js";
import { parseField } from "../../src/data/field.js";
import { prepareSample } from "../../src/data/sample.js";
import { element } from "../../src/graph/columns.js";
import type { Node } from "../../src/graph/node.js";
import { InputError, suggest } from "../../src/language/errors.js";
import { namesIn } from "../../src/language/print.js";
import { bindPart, followUpOf } from "./bind.js";
import { checkClasses } from "./classes.js";
import {
  type Borrowing,
  declareCopies,
  priorsWithCopies,
  refuseToBorrow,
  sharedAmong,
  withPooledBaseline,
} from "./historical.js";
import { settleIntegration } from "./integration.js";
import { checkLatents, signWarnings } from "./latent-checks.js";
import { declareNamed, withoutStandIns, withStandIns } from "./latents.js";
import { bindObserved, type Observed, withBothValues } from "./observe.js";
import { likelihoodOf } from "./lifetime-likelihood.js";
import { LINKS } from "./links.js";
import { HISTORICAL, historicalSample, pooledSample } from "./pooling.js";
import { assignPriors, type PriorBlock } from "./priors.js";
import { withOneOrigin } from "./random-origin.js";
import { partOf } from "./registry.js";
import { columnsRead, namesInOffsets, outcomeFields, paramPriors, sampleRequest } from "./requirements.js";
import { printKey } from "./script.js";
import { refuseUnjoinedRows } from "./spells.js";
import { timeReference } from "./time-reference.js";
import { type Site, Workbench } from "./workbench.js";

export interface BoundModel {
  readonly description: Model;
  readonly sample: Sample;
  /** Missing in an ordinary regression. */
  readonly likelihood?: BoundLikelihood;
  /** The columns that the likelihood's formulas read. */
  readonly reads: readonly string[];
  readonly observed: readonly Observed[];
  readonly priors: readonly PriorBlock[];
  readonly bench: Readonly<Workbench>;
  /** Present if a latent is integrated out. Any others are sampled. */
  readonly integration?: Integration;
  /** Present if every row takes these for the latents, in place of those of its own group. */
  readonly effects?: Effects;
  /** Present with a power prior. `sample` above holds only the current rows. */
  readonly historical?: Borrowing;
  /** The parameters, from each family's value on its link scale. */
  values(linkOf: (family: Family) => Node): Values;
}

function checkExpressionNames({ expressionNames, columnNames, parameters }: Workbench): void {
  for (const { name, quoted, site } of expressionNames) {
    const [isColumn, isParameter] = [
      columnNames.includes(name),
      !quoted && parameters.has(name) && !parameters.get(name)?.family.role,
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

function bindLikelihood(description: PartDescription, bench: Workbench): BoundLikelihood {
  const site: Site = {
    place: { label: "likelihood" },
    reference: timeReference(followUpOf(bench)),
    nameOf: (slot) => slot,
    inPrior: false,
    isOutermost: true,
    ofOutcome: true,
  };
  const label = bench.sample.outcome?.causes?.labels[0];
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
function bindParts(description: Model, sample: Sample, table: Table, saved?: Resolution) {
  const formulaTable = withBothValues(sample.table, description.observe);
  const bench = new Workbench(sample, formulaTable, [...table.columns.keys()], paramPriors(description), saved);
  bench.timeUnit = description.outcome?.unit;
  bench.writtenPriors = new Map(Object.entries(description.priors ?? {}));
  bench.needsEffects = description.likelihood !== undefined && partOf(description.likelihood).likelihood !== undefined;
  declareNamed(description, (law, site) => bindPart("mixing", law, site, bench), bench);
  const signed = bench.named.size > 0 ? namesInOffsets(description, table) : [];
  for (const [name, { law }] of bench.named) if (law.isSymmetric && !signed.includes(name)) bench.signless.add(name);
  const likelihood = description.likelihood && bindLikelihood(description.likelihood, bench);
  const read = description.likelihood ? columnsRead(description.likelihood, table) : [];
  const observed = bindObserved(description.observe, (part) => columnsRead(part, table), read, table, bench);
  checkClasses(description, bench);
  checkLatents(description, read, observed, bench);
  refuseOutcomeColumns(description, observed, table);
  if (observed.length > 0 && sample.outcome?.spells) {
    const cause =
      "a column's model would count a subject once for each of its rows, so it cannot be used with start-stop rows.";
    throw new InputError(
      { label: "observe", quote: "observe:" },
      cause,
      "Remove observe, or give each subject one row.",
    );
  }

  function values(linkOf: (family: Family) => Node): Values {
    const of = (family: Family) => LINKS[family.domain].invert(linkOf(family));
    function named(name: string): Node {
      const found = bench.parameters.get(name);
      if (!found) throw new Error(`there is no parameter ${name}`);
      return element(of(found.family), found.position);
    }
    return { of, named };
  }

  const reads = read.filter((name) => !bench.named.has(name));
  refuseUnjoinedRows({ description, sample, likelihood, reads, bench });
  const integration = settleIntegration({ sample, likelihood, observed, bench });
  return { description, sample, likelihood, reads, observed, bench, values, integration };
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
  const sample = historicalSample(description, table, [...bench.formulas.values()], parts.sample.weighting);
  const shared = sharedAmong(historical, bench);
  const copies = power > 0 ? declareCopies(shared, bench) : undefined;
  const model = withPriors(parts, priorsWithCopies(description.priors, copies));
  const borrowing = { table, sample, power, shared, copies: copies ?? new Map(), sharesRiskSets };
  if (!copies) return { ...model, historical: borrowing };

  const both = pooledSample(description, parts.sample, sample, power);
  const priors = priorsWithCopies(description.priors);
  const pooled = withPriors(
    bindParts({ ...description, priors, historical: undefined }, both, both.table, bench.resolution),
  );
  const added = [...pooled.bench.parameters].find(
    ([name, { family }]) => !family.onlyInPriors && !bench.parameters.has(name),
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
  const table = withStandIns(given, description);
  const sample = withoutStandIns(prepareSample(table, sampleRequest(description, table, saved)), description);
  const parts = bindParts(description, sample, table, saved);
  if (!description.historical) return withPriors(parts);
  if (!historicalTable) throw new Error("the model borrows from historical rows, and was given none");
  return withHistory(parts, description.historical, historicalTable);
}
