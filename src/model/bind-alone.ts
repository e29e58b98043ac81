// Binds one part by itself, outside any model, so that values can be drawn from it.
import type { Place } from "../base/errors.js";
import type { ModelFrame } from "../data/outcome/response.js";
import type { PartDescription } from "../dsl/description.js";
import { bindPart } from "./bind-part.js";
import { BindContext } from "./context.js";

/** `unknowns` are the parameters that the part declares or reads, which nothing gives a value. */
export function bindAlone<Role extends "lifetime" | "distribution">(
  role: Role,
  description: PartDescription,
  modelFrame: ModelFrame,
  place: Place,
) {
  const { table } = modelFrame;
  const context = new BindContext({ modelFrame, formulaTable: table, columnNames: [...table.columns.keys()] });
  const reference = { typical: 1, seen: 1, sd: 1, latent: false };
  const site = { place, reference, fullName: String, inPrior: false, levels: ["0", "1"] };
  const bound = bindPart(role, description, site, context);
  const { byName, inExpressions } = context.parameters;
  const names = [...byName.keys(), ...inExpressions.map(({ name }) => name)];
  return { bound, unknowns: names.filter((name) => !table.columns.has(name)) };
}
