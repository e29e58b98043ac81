// Quantities computed from each draw.
import { type Draws, drawsByName } from "../../samplers/draws.js";
import { InputError, type Place, suggest } from "../base/errors.js";
import { isCondition } from "../data/expression/evaluate.js";
import type { Model } from "../dsl/description.js";
import { select } from "../graph/arithmetic.js";
import { broadcast } from "../graph/columns.js";
import { operators, toGraph } from "../graph/functions.js";
import { evaluate } from "../graph/interpreter.js";
import { apply, data, type Node } from "../graph/node.js";
import { parseExpression } from "../language/parse.js";
import { printExpression } from "../language/print.js";
import type { Expression } from "../language/syntax.js";

export interface Derived {
  readonly name: string;
  readonly expression: string;
}

const isProbability = (tree: Expression): tree is Extract<Expression, { kind: "call" }> =>
  tree.kind === "call" && tree.name === "P";
const placeOf = ({ name, expression }: Derived): Place => ({ label: `derived.${name}`, quote: expression });
const treeOf = (entry: Derived) => parseExpression(entry.expression, placeOf(entry));

/** The names of the entries that are written P(...). */
export const probabilitiesAmong = (entries: readonly Derived[]): string[] =>
  entries.filter((entry) => isProbability(treeOf(entry))).map(({ name }) => name);

function conditionOf({ args }: Extract<Expression, { kind: "call" }>, place: Place): Expression {
  if (args.length === 1 && isCondition(args[0])) return args[0];
  const example = args.length > 0 ? printExpression(args[0]) : "hr";
  throw new InputError(place, "P(...) needs one condition.", `For example: P(${example} < 1)`);
}

function columnOf(entry: Derived, known: ReadonlyMap<string, Float64Array>, probabilities: readonly string[]): Node {
  const place = placeOf(entry);
  const tree = treeOf(entry);
  return toGraph(isProbability(tree) ? conditionOf(tree, place) : tree, {
    place,
    resolve(part, build) {
      // Each draw holds only whether the condition is true, so a function of it would not be that function of P.
      if (isProbability(part) || (part.kind === "name" && probabilities.includes(part.name))) {
        const cause = `${printExpression(part)} is a probability over all the draws, so it cannot be part of an expression.`;
        throw new InputError(
          place,
          cause,
          "Give each P(...) an entry of its own, and join conditions inside it with & and |.",
        );
      }
      if (part.kind === "name") {
        const column = known.get(part.name);
        if (column) return data(column);
        throw new InputError(
          place,
          `there is no parameter ${part.name}.`,
          suggest(part.name, [...known.keys()], "names known here"),
        );
      }
      if (part.kind !== "binary" || part.operator === "%in%" || !isCondition(part)) return undefined;
      // A comparison with a value that is not a number must not pass for false.
      const sides = [build(part.left), build(part.right)];
      return sides.reduce(
        (result, side) => select(apply("equal", side, side), result, NaN),
        operators[part.operator](sides[0], sides[1]),
      );
    },
  });
}

/** The draws with a column added for each entry. An entry may use those before it. */
export function withDerived(
  draws: Draws,
  entries: readonly Derived[],
  earlierProbabilities: readonly string[] = [],
): Draws {
  const known = drawsByName(draws);
  const probabilities = [...earlierProbabilities, ...probabilitiesAmong(entries)];
  for (const entry of entries) {
    if (known.has(entry.name))
      throw new InputError(placeOf(entry), `${entry.name} is already a name in the model.`, "Choose another.");
    known.set(entry.name, evaluate(broadcast(columnOf(entry, known, probabilities), draws.chains * draws.iterations)));
  }
  return { ...draws, names: [...known.keys()], columns: [...known.values()] };
}

/** Throws what `withDerived` would, before any time is spent on sampling. */
export function checkDerived(names: readonly string[], entries: readonly Derived[]): void {
  withDerived({ chains: 1, iterations: 1, names, columns: names.map(() => Float64Array.of(1)) }, entries);
}

export const derivedOf = ({ derived = {} }: Pick<Model, "derived">): Derived[] =>
  Object.entries(derived).map(([name, expression]) => ({ name, expression }));
