// The values that a table's rows take for the latents.
import type { Latent, Values } from "../../dsl/parameters.js";
import { add, mul } from "../../graph/arithmetic.js";
import { gather, pickRows } from "../../graph/columns.js";
import { data, type Node, toNode } from "../../graph/node.js";
import type { BoundModel } from "../model.js";
import type { Effects } from "./types.js";

type Declared = Pick<BoundModel, "namedLatents">;

export function effectsFrom({ namedLatents }: Declared, valueOf: (latent: Latent) => Node | undefined): Effects {
  const known = new Map<Latent, Node | undefined>();
  const of = (latent: Latent) => (known.has(latent) ? known : known.set(latent, valueOf(latent))).get(latent);
  return {
    columns: () => new Map([...namedLatents].map(([name, latent]) => [name, of(latent) ?? toNode(NaN)])),
    of,
    total: (terms, columns) =>
      add(...terms.flatMap(({ latents }, t) => latents.map((latent, k) => mul(columns[t][k], of(latent) ?? NaN)))),
  };
}

/** Each row has its own group's value. */
export const givenGroups = (model: Declared, values: Values, codesOf: (latent: Latent) => Int32Array): Effects =>
  effectsFrom(model, (latent) => gather(values.of(latent.block), codesOf(latent)));

/** Each of the chosen rows of the model frame has its own group's value. */
export const effectsOfRows = (model: Declared, values: Values, index: Int32Array): Effects => ({
  ...givenGroups(model, values, ({ groups }) => pickRows(groups.codes, index)),
  side: ({ sides }) => sides && data(pickRows(sides, index)),
});

/** Every link value is 0, so a positive latent is 1. */
export const atZero = (model: Declared): Effects =>
  effectsFrom(model, ({ distribution }) => toNode(distribution.domain === "real" ? 0 : 1));
