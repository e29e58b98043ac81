// The numeric operators and functions of the expression language, as graph operations.
import { InputError, type Place, suggest } from "../base/errors.js";
import type { BinaryOperator, Expression } from "../language/syntax.js";
import * as math from "./arithmetic.js";
import { buildDistributionCall, DISTRIBUTION_FUNCTIONS } from "./distributions.js";
import { apply, type Node, toNode } from "./node.js";
import type { ElementwiseName } from "./operations.js";

type Build = (...args: Node[]) => Node;

const isZero = (x: Node) => apply("equal", x, 0);
const unary = (op: ElementwiseName) => (x: Node) => apply(op, x);

export const operators: Record<Exclude<BinaryOperator, "%in%">, (a: Node, b: Node) => Node> = {
  "+": math.add,
  "-": math.sub,
  "*": math.mul,
  "/": math.div,
  "^": math.pow,
  "==": (a, b) => apply("equal", a, b),
  "!=": (a, b) => isZero(apply("equal", a, b)),
  "<": (a, b) => apply("less", a, b),
  "<=": (a, b) => apply("lessOrEqual", a, b),
  ">": (a, b) => apply("less", b, a),
  ">=": (a, b) => apply("lessOrEqual", b, a),
  "&": (a, b) => isZero(apply("max", isZero(a), isZero(b))),
  "|": (a, b) => isZero(apply("min", isZero(a), isZero(b))),
};

/** The functions by name. Each takes as many arguments as it declares. */
const functions: Readonly<Record<string, Build>> = {
  exp: math.exp,
  expm1: math.expm1,
  log: math.log,
  log1p: math.log1p,
  log2: unary("log2"),
  log10: unary("log10"),
  sqrt: unary("sqrt"),
  abs: unary("abs"),
  floor: unary("floor"),
  ceiling: (x) => math.neg(apply("floor", math.neg(x))),
  sin: unary("sin"),
  cos: unary("cos"),
  lgamma: math.logGamma,
  pmin: (a, b) => apply("min", a, b),
  pmax: (a, b) => apply("max", a, b),
  ifelse: math.select,
};

export interface Scope {
  readonly place: Place | string;
  /** The node for a name, or for any other expression that the caller gives its own meaning. It throws on an unknown name. */
  resolve(expression: Expression, build: (inner: Expression) => Node): Node | undefined;
}

type Call = Extract<Expression, { kind: "call" }>;

const isDistributionFunction = (tree: Expression): tree is Call =>
  tree.kind === "call" && tree.name.startsWith("p") && DISTRIBUTION_FUNCTIONS.includes(tree.name);

function buildCall({ name, args, named }: Call, place: Scope["place"], build: (inner: Expression) => Node): Node {
  if (name === "c") {
    const cause = "a list of values, such as c(1, 2) or 2:3, stands where one number is needed.";
    throw new InputError(place, cause, "Write each term out, as in  x[2] + x[3]. A list can only follow %in%.");
  }
  if (!Object.hasOwn(functions, name)) {
    const rowwise = { min: "pmin", max: "pmax", ln: "log", logit: "qlogis", expit: "plogis" }[name];
    const fix =
      typeof rowwise === "string"
        ? `Write ${rowwise}(...).`
        : suggest(name, [...Object.keys(functions), ...DISTRIBUTION_FUNCTIONS], "functions");
    throw new InputError(place, `there is no function ${name}.`, fix);
  }
  const wanted = functions[name].length;
  if (args.length !== wanted || Object.keys(named).length > 0) {
    throw new InputError(
      place,
      `${name} takes ${wanted} ${wanted === 1 ? "argument" : "arguments"}, without names.`,
      `Write ${name}(${["x", "y", "z"].slice(0, wanted).join(", ")}).`,
    );
  }
  return functions[name](...args.map(build));
}

/** The graph of an expression. Conditions are 1 or 0. */
export function toGraph(root: Expression, scope: Scope): Node {
  const { place } = scope;
  function build(expression: Expression): Node {
    const resolved = scope.resolve(expression, build);
    if (resolved) return resolved;
    switch (expression.kind) {
      case "number":
        return toNode(expression.value);
      case "name":
        throw new InputError(place, `the name ${expression.name} means nothing here.`);
      case "text":
        throw new InputError(
          place,
          `the text "${expression.value}" stands where a number is needed.`,
          "Remove the quotes.",
        );
      case "unary":
        return (expression.operator === "-" ? math.neg : isZero)(build(expression.operand));
      case "call":
        return (DISTRIBUTION_FUNCTIONS.includes(expression.name) ? buildDistributionCall : buildCall)(
          expression,
          place,
          build,
        );
      case "binary": {
        const { operator, left, right } = expression;
        if (operator === "-" && left.kind === "number" && left.value === 1 && isDistributionFunction(right))
          return buildDistributionCall(right, place, build, true);
        if (operator !== "%in%") return operators[operator](build(left), build(right));
        const choices = right.kind === "call" && right.name === "c" ? right.args : [right];
        const value = build(left);
        return choices.map((choice) => apply("equal", value, build(choice))).reduce(operators["|"], toNode(0));
      }
    }
  }
  return build(root);
}
