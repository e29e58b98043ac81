// Gives a slot its meaning: fixed, free, shared, computed or a regression.
import { dynamicGamma } from "../../models/index.js";
import { columnsOf } from "../../models/regression/regression.js";
import { InputError } from "../base/errors.js";
import type { Argument, Expr, Param } from "../dsl/description.js";
import type { Domain, Frame, Parameter, ParameterBlock, Values } from "../dsl/parameters.js";
import { isExpr, isParam, isPart, isPlainName } from "../dsl/shapes.js";
import type { BoundSlot, BoundVector, Guess, Piece, SlotSpec, VectorOptions } from "../dsl/slot.js";
import { add, isNonNegative, mul, select } from "../graph/arithmetic.js";
import { broadcast } from "../graph/columns.js";
import { toGraph } from "../graph/functions.js";
import { apply, data, literal, type Node, toNode } from "../graph/node.js";
import { parseExpression } from "../language/parse.js";
import type { BindContext, Site } from "./context.js";
import { defaultPrior, LINKS } from "./links.js";
import { bindRegression } from "./regression/bind.js";
import { isOfColumns, namesOfExpr } from "./requirements.js";

interface Slot {
  readonly name: string;
  readonly spec: SlotSpec;
  readonly label?: string;
}

function member(name: string, domain: Domain, guess: Guess): Parameter {
  return { name, start: guess.centre, unit: guess.unit ?? 1, defaultPrior: guess.prior ?? defaultPrior(domain, guess) };
}

/** A parameter that stands in slots of several kinds must suit them all. */
const NARROWNESS: readonly Domain[] = ["real", "positive", "correlation", "probability"];

function sharedBlock({ param: name }: Param, site: Site, context: BindContext, spec?: SlotSpec): ParameterBlock {
  if (context.parameters.shared.has(name) || site.inPrior) context.parameters.reused.add(name);
  const block =
    context.parameters.shared.get(name) ??
    context.declare(
      {
        key: name,
        members: [{ name, start: 0, unit: 1 }],
        domain: "real",
        prior: context.given.paramPriors?.get(name),
      },
      site,
    );
  context.parameters.shared.set(name, block);
  block.onlyInPriors &&= site.inPrior;
  if (spec && (!block.members[0].defaultPrior || NARROWNESS.indexOf(spec.domain) > NARROWNESS.indexOf(block.domain))) {
    block.domain = spec.domain;
    block.members = [member(name, spec.domain, spec.guess(site.reference))];
  }
  return block;
}

/** NaN outside the domain, which makes the point impossible, where a formula might give a number all the same. */
function within(domain: Domain, value: Node): Node {
  const [lower, upper] = LINKS[domain].range;
  if (domain === "real" || value.op === "logistic" || (domain === "positive" && isNonNegative(value))) return value;
  return select(mul(apply("lessOrEqual", lower, value), apply("lessOrEqual", value, upper)), value, NaN);
}

function computedSlot({ name, spec }: Slot, { expr, params }: Expr, outer: Site, context: BindContext): BoundSlot {
  const place = { label: `${outer.place.label}, ${name}`, quote: params.length > 0 ? outer.place.quote : expr };
  const site = { ...outer, place };
  for (const param of params) sharedBlock(param, site, context);
  const tree = parseExpression(expr, place);
  const names = namesOfExpr(tree);
  context.parameters.inExpressions.push(...names.map((found) => ({ ...found, place, inPrior: site.inPrior })));

  function value(frame: Values & Partial<Pick<Frame, "column">>): Node {
    const node = toGraph(tree, {
      place,
      resolve(part) {
        if (isOfColumns(part, context.given.columnNames)) return frame.column?.(part);
        return part.kind === "name" ? frame.named(part.name) : undefined;
      },
    });
    const checked = within(spec.domain, node);
    if (Number.isNaN(literal(checked)))
      throw new InputError(
        place,
        `${expr} is not ${spec.domain === "probability" ? "a probability" : `a ${spec.domain} number`}.`,
      );
    return checked;
  }
  const columns = names.filter((found) => isOfColumns(found, context.given.columnNames)).map((found) => found.name);
  return { value, columns, typical: columns.length > 0 ? undefined : value, equations: [{ left: name, right: expr }] };
}

function regressionSlot({ name, spec, label }: Slot, text: string, site: Site, context: BindContext): BoundSlot {
  const key = site.fullName(name);
  if (site.inPrior) {
    const fix = isPlainName(text)
      ? `For a named parameter, write param("${text}").`
      : "Write a number, without quotes.";
    throw new InputError(site.place, `text in a slot is a formula, and a prior's ${name} cannot be a regression.`, fix);
  }
  const link = LINKS[spec.domain];
  const guess = spec.guess(site.reference);
  const plain = {
    title: `${link.name === "logit" ? "Odds ratios for" : "Ratios of"} ${key}`,
    below: `lower ${name}`,
    above: `higher ${name}`,
    namesParameter: true,
  };
  const effect = spec.effect && key === name ? spec.effect : link.name ? plain : undefined;
  const regression = bindRegression(
    text,
    { key, intercept: "own", strata: false, effect, guess, label },
    site,
    context,
  );
  const { intercept: level, slopes, formula } = regression;
  if (!level && formula.columns.length === 0 && !formula.offset && !regression.random && !regression.indexes) {
    throw new InputError(
      { ...site.place, quote: text },
      `the formula for ${name} is empty.`,
      "To fix a slot, write a number without quotes.",
    );
  }
  const typicalLink = (values: Values) => add(level ? values.of(level) : 0, regression.atMean(values));
  return {
    value: (frame) => link.invert(add(typicalLink(frame), frame.centred(regression))),
    typical: (values) => link.invert(typicalLink(values)),
    intercept: level,
    regression,
    columns: columnsOf(regression),
    blocks: level ? [level, slopes] : [slopes],
    equations: [{ left: link.name ? `${link.name}(${name})` : name, right: regression.display }],
  };
}

export function bindSlot(slot: Slot, given: Argument | undefined, site: Site, context: BindContext): BoundSlot {
  const { name, spec } = slot;
  if (typeof given === "string") return regressionSlot(slot, given, site, context);
  if (isExpr(given)) return computedSlot(slot, given, site, context);
  if (typeof given === "number") {
    const value = () => toNode(given);
    return {
      value,
      typical: value,
      fixed: given,
      columns: [],
      blocks: [],
      equations: [{ left: name, right: String(given) }],
    };
  }
  const key = isParam(given) ? given.param : site.fullName(name);
  const members = [member(key, spec.domain, spec.guess(site.reference))];
  const block = isParam(given)
    ? sharedBlock(given, site, context, spec)
    : context.declare(
        { key, members, domain: spec.domain, isShape: spec.isShape, prior: isPart(given) ? given : undefined },
        site,
      );
  const value = (values: Values) => values.of(block);
  const equations = key === name ? [] : [{ left: name, right: key }];
  return {
    value,
    typical: value,
    intercept: isParam(given) ? undefined : block,
    columns: [],
    blocks: [block],
    equations,
  };
}

export function bindVectorSlot(
  { name, spec }: Slot,
  given: Argument | undefined,
  { pieces, cuts, keepProbability, label }: VectorOptions & { pieces: readonly Piece[] },
  site: Site,
  context: BindContext,
): BoundVector {
  const place = { label: `${site.place.label}, ${name}`, quote: `${name}:` };
  if (given !== undefined && !isPart(given) && keepProbability !== undefined)
    throw new InputError(place, "on a random grid it must be unknown.", "Remove it, or remove keep.");
  if (Array.isArray(given)) {
    if (given.length === pieces.length) return { value: () => data(given as number[]) };
    throw new InputError(
      place,
      `${given.length} values are given for ${pieces.length} pieces.`,
      "Give one for each piece.",
    );
  }
  if (typeof given === "number") return { value: () => broadcast(given, pieces.length) };
  if (given !== undefined && !isPart(given)) {
    const fix = 'For covariates, wrap the part in a regression, such as proportionalHazards(…, "age + sex").';
    throw new InputError(place, "it has a value for each piece, so it takes a prior or numbers.", fix);
  }
  const key = site.fullName(name);
  let members = pieces.map(({ guess, events }, j) => ({
    ...member(`${key}[${j + 1}${label === undefined ? "" : `:${label}`}]`, spec.domain, guess),
    events,
  }));
  let grid: ParameterBlock["grid"];
  if (keepProbability !== undefined && pieces.length > 1) {
    // The default must be conjugate here. It is worth one event at the data's own rate.
    const conjugate = dynamicGamma(1, Number(Math.exp(-pieces[0].guess.centre).toPrecision(6)));
    members = members.map((each) => ({ ...each, defaultPrior: conjugate }));
    const switches = pieces.slice(1).map((_, j) => ({ name: `${site.fullName("keep")}[${j + 1}]`, start: 1, unit: 1 }));
    grid = {
      switches: context.declare({ members: switches, domain: "real", role: "switches", discrete: true }, site),
      keepProbability: keepProbability,
    };
  }
  const level = context.declare(
    { key, members, domain: spec.domain, prior: given, cuts, grid },
    site,
    label !== undefined,
  );
  return { value: (values) => values.of(level), block: level };
}
