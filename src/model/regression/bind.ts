// A formula's coefficients: their names, default priors and linear predictor.
import { KENDALL, tauOfEffect } from "../../../models/dependence/kendall.js";
import { halfNormal, jointNormal, normal, perSd } from "../../../models/index.js";
import { OFFSET } from "../../../models/regression/regression.js";
import { count, InputError, list } from "../../base/errors.js";
import { ColumnBuilder } from "../../data/formula/build-design.js";
import { freezeFormula } from "../../data/formula/design.js";
import type { FrozenColumn, FrozenFormula } from "../../data/formula/frozen.js";
import { readFormula } from "../../data/formula/terms.js";
import { momentsOf } from "../../data/moments.js";
import type { ParameterBlock, Parameter, Regression, SlopeTerm, Values } from "../../dsl/parameters.js";
import type { Binder, RegressionOptions } from "../../dsl/part.js";
import type { Guess, SlotSpec } from "../../dsl/slot.js";
import { add, mul } from "../../graph/arithmetic.js";
import { sum } from "../../graph/columns.js";
import { evaluate } from "../../graph/interpreter.js";
import { data, type Node } from "../../graph/node.js";
import { namesIn, printName } from "../../language/print.js";
import { frozen, lazy, type Site, type BindContext } from "../context.js";
import { withLatentsApart, withTwoValues } from "../latents/declare.js";
import { bindRandomTerm, displayOf } from "../latents/random-terms.js";
import { defaultPrior, roundToUnit } from "../links.js";
import { informativeRows, slopeDesignOf, withoutIdleRows } from "../priors/slope-design.js";
import { declareRatios } from "./ratios.js";
import { bindIndex, displayIndex } from "./single-index.js";
import { bindTimed, eventTimesOf, warnOfColumnT } from "./time-effects.js";

interface Options {
  readonly key: string;
  readonly intercept: "own" | "absorbed";
  readonly strata: boolean;
  readonly timed?: RegressionOptions["timed"];
  readonly effect: SlotSpec["effect"];
  /** For the intercept. */
  readonly guess: Guess;
  /** Marks the coefficients, where one formula serves several levels: `stage.p[3:age]`. */
  readonly label?: string;
  /** Whether it multiplies the hazard of the whole model. */
  readonly isOfWholeHazard?: boolean;
}

/** A change of level, or of one SD in a covariate, hardly ever multiplies a hazard by more than exp(2 × 2.5), or about 150. */
const SLOPE_SPREAD = 2.5;
/** A longer predictor is displayed as a sum. */
const TERMS_SHOWN = 8;

const nameOf = (column: string, { key, label }: Options) =>
  `${key}[${label === undefined ? "" : `${label}:`}${column}]`;

/** After `0 +`, the columns of the first factor are intercepts in all but name. */
function actsAsIntercept({ parts }: FrozenColumn, formula: FrozenFormula): boolean {
  const [part] = parts;
  if (formula.intercept || parts.length > 1 || part.kind !== "level") return false;
  return formula.factors.some(({ name, usesReference }) => name === part.factor && !usesReference);
}

function slope(
  column: FrozenColumn,
  term: Omit<SlopeTerm, "isLevel">,
  formula: FrozenFormula,
  options: Options,
  bench: BindContext,
): Parameter {
  const { guess } = options;
  const { unit = 1 } = guess;
  const shared = { name: nameOf(column.name, options), sd: column.sd };
  if (column.latents) {
    for (const name of column.latents) bench.named.get(name)?.loadings.push(shared.name);
    // A positive first coefficient settles which way round the latent is.
    const setsSign = bench.signless.has(column.name) && bench.named.get(column.name)?.loadings.length === 1;
    const spread = roundToUnit(unit, unit);
    const defaultPrior = perSd(setsSign ? halfNormal(spread) : normal(0, spread));
    return { ...shared, start: setsSign ? unit / column.sd / 2 : 0, unit: unit / column.sd, defaultPrior };
  }
  const isLevel = term.time === undefined && actsAsIntercept(column, formula);
  const own = { ...shared, term: { ...term, isLevel } };
  if (isLevel) return { ...own, start: guess.centre, unit, defaultPrior: defaultPrior("real", guess) };
  return {
    ...own,
    start: 0,
    unit: unit / column.sd,
    defaultPrior: jointNormal(roundToUnit(SLOPE_SPREAD * unit, unit)),
  };
}

function display({ columns, intercept, offset }: FrozenFormula, options: Options): string {
  const coefficient = (column: string) =>
    /[[\]]/.test(column) ? printName(nameOf(column, options)) : nameOf(column, options);
  const slopes =
    columns.length > TERMS_SHOWN
      ? [`sum(${coefficient("j")} * x_j, "j")`]
      : columns.map(({ name }) => `${coefficient(name)} * ${printName(name)}`);
  return (
    [...(intercept ? [coefficient("intercept")] : []), ...slopes, ...(offset ? [offset.expression] : [])].join(" + ") ||
    "0"
  );
}

function describe({ factors, splines, strata }: FrozenFormula, bench: BindContext): void {
  for (const { name, reference, levels, usesReference, isNumbered } of factors) {
    const others = list(levels.filter((level) => level !== reference));
    if (usesReference && !isNumbered)
      bench.notes.add(
        `${name}: the reference level is ${reference}, against which ${others} ${levels.length > 2 ? "are" : "is"} compared.`,
      );
  }
  for (const { name, knots } of splines) {
    bench.notes.add(`${name} has knots at ${list(knots.map((knot) => String(Number(knot.toPrecision(6)))))}.`);
  }
  if (strata) bench.notes.add(`Each of ${count(strata.labels.length, "stratum", "strata")} has its own baseline.`);
}

/** Lets a level stand for the mean covariates: `by` is what takes it there from covariates of 0. */
export function absorb(
  level: ParameterBlock,
  regression: Regression | undefined,
  by: (values: Values) => Node,
  bench: BindContext,
): void {
  bench.levels.add(level);
  if (!regression || regression.formula.columns.length > 0 || regression.formula.offset)
    level.shifts.push({ regression, by });
}

function formulaOf(
  text: string,
  options: Pick<Options, "key" | "intercept" | "strata" | "timed">,
  site: Site,
  bench: BindContext,
): FrozenFormula {
  const place = { label: site.place.label, quote: text };
  const formula = frozen(bench.formulas, options.key, () => {
    const rows = { table: bench.formulaTable, weights: bench.modelFrame.subjectWeights ?? bench.modelFrame.weights };
    const { terms, offsets } = readFormula(text, rows.table, place);
    const names = [...terms.flat().map(({ expression }) => expression), ...offsets].flatMap(namesIn);
    const readsLatent = names.some((name) => bench.named.has(name));
    const events = options.timed && {
      rows: () => eventTimesOf(bench.modelFrame),
      inSteps: options.timed === "in steps",
    };
    const found = freezeFormula(text, readsLatent ? withTwoValues(rows, bench.named) : rows, {
      ...options,
      place,
      events,
    });
    return withLatentsApart(found, bench.named);
  });
  describe(formula, bench);
  return formula;
}

export function bindFormula(text: string, key: string, site: Site, bench: BindContext): ReturnType<Binder["formula"]> {
  const formula = formulaOf(text, { key, intercept: "absorbed", strata: false }, site, bench);
  if (
    formula.columns.some(({ latents }) => latents) ||
    readFormula(text, bench.formulaTable, site.place).random.length > 0
  )
    throw new InputError(
      { ...site.place, quote: text },
      "these terms cannot be random.",
      "Put the latent in a regression around this part.",
    );
  if (readFormula(text, bench.formulaTable, site.place).indexes.length > 0)
    throw new InputError(
      { ...site.place, quote: text },
      "these terms cannot hold an index.",
      "Put it in a regression around this part.",
    );
  const builder = new ColumnBuilder(formula, { table: bench.formulaTable, place: site.place }, "allowed");
  const values = formula.columns.map(({ parts }) => evaluate(builder.product(parts)));
  const ranges = formula.columns.map(({ name }, j) =>
    frozen(bench.numbers, `${key}.range[${name}]`, () => {
      const { least, most } = momentsOf(values[j], undefined);
      return [least, most];
    }),
  );
  return { formula, ranges, values };
}

const prefixOf = (key: string, label?: string) =>
  `${key}.${label === undefined ? "" : `${label}.`}`.replace(/(^|\.)beta\./, "$1");

function bindRandom(text: string, options: Options, outer: Site, bench: BindContext) {
  const { key, label, guess, effect, strata, isOfWholeHazard } = options;
  const site = { ...outer, place: { label: outer.place.label, quote: text } };
  const prefix = prefixOf(key, label);
  const shared = { prefix, unit: guess.unit ?? 1, meaning: effect?.above, isRelative: strata };
  const terms = readFormula(text, bench.formulaTable, site.place).random.map(({ effects, by }) => {
    const own = { key: `${key}(${effects} | ${by.join(":")})`, intercept: "own", strata: false } as const;
    return bindRandomTerm(formulaOf(effects, own, site, bench), by, shared, site, bench);
  });
  if (isOfWholeHazard && terms.length === 1 && terms[0].formula.columns.length === 0)
    bench.reported.push({ names: [prefix + KENDALL], value: (values) => tauOfEffect(terms[0].root(values)[0][0]) });
  return terms;
}

function bindIndexes(linear: FrozenFormula, { key, label, guess }: Options, outer: Site, bench: BindContext) {
  const site = { ...outer, place: { label: outer.place.label, quote: "index(" } };
  return readFormula(linear.text, bench.formulaTable, site.place).indexes.map((text, k) => {
    const own = `${prefixOf(key, label)}index${k > 0 ? k + 1 : ""}`;
    const formula = formulaOf(text, { key: own, intercept: "absorbed", strata: false }, site, bench);
    bench.notes.add(
      `${own} combines ${list(formula.columns.map(({ name }) => name))}. Its entries are relative weights per SD, and not log ratios.`,
    );
    return bindIndex(formula, { key: own, unit: guess.unit ?? 1, linear }, site, bench);
  });
}

export function bindRegression(text: string, options: Options, site: Site, bench: BindContext): Regression {
  const { key, guess, effect } = options;
  const isNew = !bench.formulas.has(key);
  const found = formulaOf(text, options, site, bench);
  const rows = lazy(() => informativeRows(found, options.strata, site, bench));
  const formula = isNew ? withoutIdleRows(found, rows(), site, bench) : found;
  bench.formulas.set(key, formula);
  const design = slopeDesignOf(formula, rows, site, bench);
  const slopeOf = (column: FrozenColumn, term: Pick<SlopeTerm, "column" | "time"> = { column: column.name }) =>
    slope(column, { ...term, design }, formula, options, bench);

  const level = {
    name: nameOf("intercept", options),
    start: guess.centre,
    unit: guess.unit ?? 1,
    defaultPrior: defaultPrior("real", guess),
  };
  const intercept = formula.intercept ? bench.declare({ members: [level], domain: "real" }, site) : undefined;
  const slopes = bench.declare(
    { key, members: formula.columns.map((column) => slopeOf(column)), domain: "real" },
    site,
    options.label !== undefined,
  );
  const origins = new Map<string, number>();
  function atMean(values: Values): Node {
    const means = formula.columns.map(({ name, mean }) => mean - (origins.get(name) ?? 0));
    const offset = (formula.offset?.mean ?? 0) - (origins.get(OFFSET) ?? 0);
    return add(offset, means.length > 0 ? sum(mul(data(means), values.of(slopes))) : 0);
  }

  const timed = bindTimed({ formula, slopes }, slopeOf, site, bench);
  if (options.timed) warnOfColumnT(formula, bench);

  const random = bindRandom(text, options, site, bench);
  const indexes = bindIndexes(formula, options, site, bench);

  const ratios = { effect, nameOf: (column: string) => nameOf(column, options) };
  declareRatios(formula, [...formula.columns, ...timed.columns], ratios, bench);
  const regression = {
    formula,
    slopes,
    intercept,
    design,
    origins,
    atMean,
    ...(timed.effects.length > 0 && { timed: timed.effects }),
    ...(random.length > 0 && { random }),
    ...(indexes.length > 0 && { indexes }),
    display: [
      display({ ...formula, columns: [...formula.columns, ...timed.columns] }, options),
      ...timed.display,
      ...indexes.map(displayIndex),
      ...random.flatMap(displayOf),
    ]
      .join(" + ")
      .replace(/^0 \+ /, ""),
  };
  if (intercept) absorb(intercept, regression, atMean, bench);
  bench.regressions.push(regression);
  return regression;
}
