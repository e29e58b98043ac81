// R's density, distribution and quantile functions. Each is built from its log, so that `log(...)` of it is exact in the tails.
import { InputError, list, type Place } from "../base/errors.js";
import type { Expression } from "../language/syntax.js";
import { LOG_SQRT_TWO_PI } from "../math/special.js";
import { add, div, exp, isNonNegative, log, logGamma, logistic, logit, mul, neg, pow } from "./arithmetic.js";
import { product, select, sub, weighted } from "./arithmetic.js";
import { log1mExp, logProbabilityOf } from "./log-space.js";
import { apply, createNode, literal, type Node, toNode } from "./node.js";

interface Formulas {
  /** In R's order, each with its default if it has one. */
  readonly parameters: Readonly<Record<string, number | undefined>>;
  logDensity(x: Node, ...parameters: Node[]): Node;
  /** The probability below `q`, or else above it. */
  tail(q: Node, isLower: boolean, ...parameters: Node[]): Node;
  quantile?: (p: Node, isLower: boolean, ...parameters: Node[]) => Node;
}

/** A single number would be folded, and a far tail would underflow before a log could undo its exponential. */
const expOf = (x: Node) => exp(literal(x) === undefined ? x : createNode({ op: "broadcast" }, [x], 1));
const signed = (x: Node, isKept: boolean) => (isKept ? x : neg(x));
const standard = (x: Node, location: Node, scale: Node) => div(sub(x, location), scale);
const logOfPart = (x: Node) => log(isNonNegative(x) ? x : apply("max", x, 0));
const fromZero = (x: Node, logDensity: Node) =>
  isNonNegative(x) ? logDensity : select(apply("less", x, 0), -Infinity, logDensity);

const norm = {
  parameters: { mean: 0, sd: 1 },
  logDensity(x, mean, sd) {
    const z = standard(x, mean, sd);
    return sub(mul(-0.5, product(z, z)), add(log(sd), LOG_SQRT_TWO_PI));
  },
  tail: (q, isLower, mean, sd) => expOf(apply("normalLogCdf", signed(standard(q, mean, sd), isLower))),
  quantile: (p, isLower, mean, sd) => add(mean, mul(sd, signed(apply("normalLogQuantile", log(p)), isLower))),
} satisfies Formulas;

const gamma = {
  parameters: { shape: undefined, rate: 1 },
  logDensity: (x, shape, rate) =>
    fromZero(x, sub(add(mul(shape, log(rate)), weighted(sub(shape, 1), log(x))), add(logGamma(shape), mul(rate, x)))),
  // W = log(G / shape) / q has Prentice's log-gamma distribution, and P(W < w | q) = P(W > -w | -q).
  tail(x, isLower, shape, rate) {
    const w = mul(pow(shape, 0.5), sub(add(logOfPart(x), log(rate)), log(shape)));
    return expOf(apply("logGammaSurvival", signed(pow(shape, -0.5), !isLower), signed(w, !isLower)));
  },
} satisfies Formulas;

const weibull = {
  parameters: { shape: undefined, scale: 1 },
  logDensity(x, shape, scale) {
    const logRatio = sub(log(x), log(scale));
    const logHazard = add(sub(log(shape), log(scale)), weighted(sub(shape, 1), logRatio));
    return fromZero(x, sub(logHazard, exp(mul(shape, logRatio))));
  },
  tail(q, isLower, shape, scale) {
    const logTotal = mul(shape, sub(logOfPart(q), log(scale)));
    return expOf(isLower ? logProbabilityOf(logTotal) : neg(exp(logTotal)));
  },
} satisfies Formulas;

const FORMULAS: Readonly<Record<string, Formulas>> = {
  norm,
  lnorm: {
    parameters: { meanlog: 0, sdlog: 1 },
    logDensity: (x, mean, sd) =>
      select(apply("lessOrEqual", x, 0), -Infinity, sub(norm.logDensity(log(x), mean, sd), log(x))),
    tail: (q, isLower, mean, sd) => norm.tail(logOfPart(q), isLower, mean, sd),
    quantile: (p, isLower, mean, sd) => exp(norm.quantile(p, isLower, mean, sd)),
  },
  logis: {
    parameters: { location: 0, scale: 1 },
    logDensity(x, location, scale) {
      const z = standard(x, location, scale);
      return neg(add(apply("softplus", z), apply("softplus", neg(z)), log(scale)));
    },
    tail: (q, isLower, location, scale) => logistic(signed(standard(q, location, scale), isLower)),
    quantile: (p, isLower, location, scale) => add(location, mul(scale, signed(logit(p), isLower))),
  },
  gamma,
  chisq: {
    parameters: { df: undefined },
    logDensity: (x, df) => gamma.logDensity(x, mul(0.5, df), toNode(0.5)),
    tail: (q, isLower, df) => gamma.tail(q, isLower, mul(0.5, df), toNode(0.5)),
  },
  exp: {
    parameters: { rate: 1 },
    logDensity: (x, rate) => fromZero(x, sub(log(rate), mul(rate, x))),
    tail(q, isLower, rate) {
      const logSurvival = neg(mul(rate, isNonNegative(q) ? q : apply("max", q, 0)));
      return expOf(isLower ? log1mExp(logSurvival) : logSurvival);
    },
  },
  weibull,
};

export const DISTRIBUTION_FUNCTIONS: readonly string[] = Object.entries(FORMULAS).flatMap(([name, { quantile }]) =>
  ["d", "p", ...(quantile ? ["q"] : [])].map((prefix) => prefix + name),
);

type Call = Extract<Expression, { kind: "call" }>;

/** Matches arguments as R does: by name, and then in order. The switches, and a gamma's `scale`, need their names. */
function matchArguments({ name, args, named }: Call, ordered: readonly string[], place: Place | string) {
  const switches = name.startsWith("d") ? ["log"] : ["lower.tail", "log.p"];
  const known = [...ordered, ...(name.endsWith("gamma") ? ["scale"] : []), ...switches];
  const usage = `Write ${name}(${ordered.join(", ")}), and give ${list(known.slice(ordered.length), { last: "or" })} by name.`;
  const refusal = (cause: string) => new InputError(place, `${name} ${cause}.`, usage);
  const unknown = Object.keys(named).find((key) => !known.includes(key));
  if (unknown !== undefined) throw refusal(`has no argument ${unknown}`);
  const open = ordered.filter((key) => !(key in named));
  if (args.length > open.length) throw refusal("has too many arguments");
  const given = new Map([...Object.entries(named), ...args.map((arg, k) => [open[k], arg] as const)]);
  if (given.has("rate") && given.has("scale")) throw refusal("takes a rate or a scale, but not both");
  function isOn(key: string, byDefault: boolean): boolean {
    const value = given.get(key);
    if (value && value.kind !== "number") throw refusal(`needs TRUE or FALSE for ${key}`);
    return value ? value.value !== 0 : byDefault;
  }
  return { given, isOn, refusal };
}

/** With `isComplement`, it is 1 minus a distribution function. That is the other tail, which keeps its digits. */
export function buildDistributionCall(
  call: Call,
  place: Place | string,
  build: (inner: Expression) => Node,
  isComplement = false,
): Node {
  const kind = call.name[0];
  const formulas = FORMULAS[call.name.slice(1)];
  const ordered = [kind === "d" ? "x" : kind === "p" ? "q" : "p", ...Object.keys(formulas.parameters)];
  const { given, isOn, refusal } = matchArguments(call, ordered, place);
  const [x, ...parameters] = ordered.map((key) => {
    const inverse = key === "rate" ? given.get("scale") : undefined;
    const value = inverse ?? given.get(key) ?? formulas.parameters[key];
    if (value === undefined) throw refusal(`needs ${key}`);
    return typeof value === "number" ? toNode(value) : inverse ? div(1, build(value)) : build(value);
  });
  const isLog = isOn(kind === "d" ? "log" : "log.p", false);
  if (kind === "d") return (isLog ? toNode : expOf)(formulas.logDensity(x, ...parameters));
  const isLower = isOn("lower.tail", true);
  if (kind === "q" && formulas.quantile) return formulas.quantile(isLog ? expOf(x) : x, isLower, ...parameters);
  if (!isLog) return formulas.tail(x, isLower !== isComplement, ...parameters);
  const logTail = log(formulas.tail(x, isLower, ...parameters));
  return isComplement ? sub(1, logTail) : logTail;
}
