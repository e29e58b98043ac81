// The changes of label that leave a posterior as it is, so that each of its modes has exact copies.
import type { Symmetry } from "../../samplers/target.js";
import type { IndexTerm } from "../dsl/parameters.js";
import { positionsIn } from "../math/reductions.js";
import { classOf, inOrder, withoutClass } from "./class-names.js";
import type { BoundModel } from "./model.js";
import { printArgument } from "./print.js";
import { indexesOf } from "./regression/indexes.js";

/** For each quantity's name: the quantity whose value it takes, and with which sign. */
export type Relabelling = (name: string) => readonly [name: string, sign: number];

/** Every order of the classes, with the unchanged one first. */
export function ordersOf(count: number): number[][] {
  if (count === 0) return [[]];
  return ordersOf(count - 1).flatMap((order) =>
    Array.from({ length: count }, (_, k) => order.toSpliced(count - 1 - k, 0, count - 1)),
  );
}

/** Priors that differ between classes give the labels a meaning, and they must then be left alone. */
export function hasAlikeClasses({ priors, classes, parameters }: BoundModel): boolean {
  const isOfClass = (name: string) =>
    classOf(name) !== undefined || parameters.byName.get(name)?.block === classes?.weights;
  if (!classes || parameters.inExpressions.some(({ name }) => isOfClass(name))) return false;
  const written = new Map<string, string>();
  for (const { block, positions, description, key } of priors) {
    if (block === classes.weights && new Set([description.args.concentration].flat()).size > 1) return false;
    for (const { name } of Array.from(positions, (position) => block.members[position])) {
      // A prior given to all classes at once has one set of hyperparameters, and one given to a class has its own.
      const own =
        classOf(key ?? "") !== undefined && parameters.blocks.some((other) => other.key?.startsWith(`${key ?? ""}.`));
      const shared = withoutClass(name);
      const text = `${own} ${printArgument(description)}`;
      if ((written.get(shared) ?? text) !== text) return false;
      written.set(shared, text);
    }
  }
  return true;
}

export const byOrder =
  (order: readonly number[]): Relabelling =>
  (name) => [inOrder(name, order), 1];

const EVEN = ["normal", "studentT", "cauchy", "laplace", "logistic", "flat"];

/** The index terms whose sign is not identified. A prior that favours one sign of the slope identifies it. */
export const signlessIndexes = (model: BoundModel): IndexTerm[] =>
  indexesOf(model).filter(({ direction, slope, steps }) => {
    const mirrored = [...slope.members, ...steps.members].map(({ name }) => name);
    if (model.parameters.inExpressions.some(({ name }) => mirrored.includes(name))) return false;
    const { part = "", args = {} } = model.priors.find(({ block }) => block === slope)?.description ?? {};
    return direction && EVEN.includes(part) && (args.mean ?? args.location ?? 0) === 0;
  });

/** The opposite direction, with the link reflected to match. */
export function mirrorOf({ direction, slope, steps }: IndexTerm): Relabelling {
  const negated = new Set([...(direction?.members ?? []), ...slope.members].map(({ name }) => name));
  const reversed = new Map(steps.members.map(({ name }, j, all) => [name, all[all.length - 1 - j].name]));
  return (name) => [reversed.get(name) ?? name, negated.has(name) ? -1 : 1];
}

const composed =
  (first: Relabelling, second: Relabelling): Relabelling =>
  (name) => [first(second(name)[0])[0], first(second(name)[0])[1] * second(name)[1]];

/** Whether a model's draws must be relabelled before they are summarised. */
export const hasLabels = (model: BoundModel): boolean =>
  model.classes !== undefined || indexesOf(model).some(({ direction }) => direction);

/** The relabellings that leave the posterior unchanged. The first is the identity. */
export function relabellingsOf(model: BoundModel): Relabelling[] {
  const relabellings = ordersOf(hasAlikeClasses(model) ? (model.classes?.count ?? 0) : 0).map(byOrder);
  for (const term of signlessIndexes(model))
    relabellings.push(...relabellings.map((one) => composed(one, mirrorOf(term))));
  return relabellings;
}

export function symmetriesOf(model: BoundModel, coordinateNames: readonly string[]): Symmetry[] {
  const places = positionsIn(coordinateNames);
  return relabellingsOf(model)
    .slice(1)
    .map((relabel) => ({
      from: Int32Array.from(coordinateNames, (name, k) => places.get(relabel(name)[0]) ?? k),
      signs: Float64Array.from(coordinateNames, (name) => relabel(name)[1]),
    }));
}
