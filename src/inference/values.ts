// Checks the values that a user gives to parameters, and finds the coordinates that have them.
import { InputError, list, suggest } from "../base/errors.js";
import { isRecord, wrongValue } from "../base/values.js";
import type { RunningTarget } from "../compile/target.js";
import type { BoundModel } from "../model/model.js";
import type { Objective } from "../model/objective.js";
import { createInverse, type FreeParameter, freeParameters, rangeBroken } from "./unconstrain.js";

/** Values on the reported scale, by name, such as `{ "beta[age]": 0.01, shape: 1.2 }`. */
export type ParameterValues = Readonly<Record<string, number>>;

export function checkValue(parameter: FreeParameter, value: unknown, label: string): number {
  const range = rangeBroken(parameter, value);
  if (range !== undefined) throw wrongValue(`${label}, ${parameter.name}`, value, range);
  return value as number;
}

export const outOfReach = ({ name, index }: FreeParameter, values: Float64Array, label: string): InputError =>
  new InputError(
    `${label}, ${name}`,
    `found ${values[index]}, which its prior does not allow.`,
    "Keep it within the prior's limits. Shares must add up to 1.",
  );

/** Gives a function that returns `from`, moved so that the parameters named have their values. */
export function valueSetter(model: BoundModel, objective: Objective, target: RunningTarget) {
  const blocks = freeParameters(model, objective);
  // A whole draw may be given, with the quantities that follow from its parameters.
  const known = new Set([...objective.names, ...Object.keys(model.description.derived ?? {})]);
  return (from: Float64Array, given: unknown, { label, needsAll }: { label: string; needsAll: boolean }) => {
    if (!isRecord(given)) throw wrongValue(label, given, "an object with a value for each parameter");
    const free = blocks.flat();
    const names = free.map(({ name }) => name);
    const unknown = Object.keys(given).find((name) => !known.has(name));
    if (unknown !== undefined)
      throw new InputError(label, `there is no parameter ${unknown}.`, suggest(unknown, names, "parameters"));
    const isGiven = ({ name }: FreeParameter) => Object.hasOwn(given, name);
    const absent = free.filter((parameter) => !isGiven(parameter)).map(({ name }) => name);
    if (needsAll && absent.length > 0)
      throw new InputError(label, `there is no value for ${list(absent)}.`, "Give one for every parameter.");

    const values = new Float64Array(objective.names.length);
    for (const one of free.filter(isGiven)) values[one.index] = checkValue(one, given[one.name], label);
    const position = from.slice();
    const missed = createInverse(target, blocks, isGiven)(position, values);
    if (missed) throw outOfReach(missed, values, label);
    return position;
  };
}
