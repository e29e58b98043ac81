// A model's `target`: a term in the parameters that is added to the log prior.
import { InputError, suggest } from "../base/errors.js";
import type { Values } from "../dsl/parameters.js";
import { broadcast } from "../graph/columns.js";
import { type Node, toNode } from "../graph/node.js";
import { vectorGraph, vectorLength } from "../graph/vectors.js";
import { parseExpression } from "../language/parse.js";
import { namesIn } from "../language/print.js";
import type { BindContext } from "./context.js";
import type { BoundTarget, ParameterTable } from "./model.js";

/** The block that a key such as `beta` stands for. A parameter's own name wins. */
function blockNamed(name: string, { blocks, byName }: ParameterTable) {
  const found = blocks.filter(({ key, role, members }) => key === name && !role && members.length > 0);
  return byName.has(name) || found.length !== 1 ? undefined : found[0];
}

/** Whether a model has every parameter that a target reads. */
export const canRead = (text: string, parameters: ParameterTable): boolean =>
  namesIn(parseExpression(text, "target")).every(
    (name) => name === "pi" || parameters.byName.has(name) || blockNamed(name, parameters),
  );

/** Also records what it reads among the names in expressions, so that no exact draw or relabelling overlooks it. */
export function bindTarget(text: string, { parameters, given }: BindContext): BoundTarget {
  const place = { label: "target", quote: "target:" };
  const tree = parseExpression(text, place);
  const isReadable = (name: string) => parameters.byName.has(name) && !parameters.byName.get(name)?.block.role;
  const names = namesIn(tree).flatMap((name) => {
    const members = blockNamed(name, parameters)?.members.map((member) => member.name);
    if (members ?? isReadable(name)) return members ?? name;
    if (name === "pi") return [];
    const found = given.columnNames.includes(name) ? "is a column" : "is not one of them";
    const choices = suggest(name, [...parameters.byName.keys()].filter(isReadable), "parameters");
    throw new InputError(place, `it can read only the parameters that check lists, and ${name} ${found}.`, choices);
  });
  if (names.length === 0)
    throw new InputError(place, "it reads no parameter, so it would change nothing.", "Remove it.");
  const scope = { place, lengthOf: (name: string) => blockNamed(name, parameters)?.members.length };
  if ((vectorLength(tree, scope) ?? 1) > 1)
    throw new InputError(place, "it has a value for each member of a family.", `Add them up:  target: "sum(${text})"`);
  const logDensity = (values: Values): Node =>
    vectorGraph(tree, scope, (name) => {
      const block = blockNamed(name, parameters);
      return block ? values.of(block) : isReadable(name) ? values.named(name) : toNode(Math.PI);
    });
  // Building it once finds any unknown function before sampling starts.
  logDensity({ of: ({ members }) => broadcast(NaN, members.length), named: () => toNode(NaN) });
  parameters.inExpressions.push(...names.map((name) => ({ name, quoted: false, place, inPrior: true })));
  return { names: [...new Set(names)], logDensity };
}
