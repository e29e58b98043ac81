// What latents change in a likelihood's conditions, and what their own priors need.
//
// Given the latents, each factor is as it would be with an offset. A direction in which it never falls therefore stays open.
// A bound that held for any offset still holds, and an integral over flat parameters grows only as a power of the offset.
import { count } from "../base/errors.js";
import type { Need, Proof } from "../dsl/conditions.js";
import type { Plateau, Regression } from "../dsl/parameters.js";
import { eventsIn } from "../model/latents/groups.js";
import { conditionedLatent } from "../model/latents/integration.js";
import { type BoundModel, isDependent } from "../model/model.js";
import { isEventAtZero, type LikelihoodFactor } from "./cases.js";
import type { Finding } from "./finding.js";
import type { Priors } from "./priors.js";
import { termsIn } from "./tail.js";

const readersOf = ({ formula }: Regression) =>
  [...formula.columns, formula.offset ?? []].flat().filter(({ latents }) => latents);
const hasLatents = (regression: Regression) => regression.random !== undefined || readersOf(regression).length > 0;

/** The priors that give a regression's latents moments of every order. There are none unless each is a normal that enters as it is. */
function momentsNeed(regression: Regression, { namedLatents }: BoundModel, per: Need["per"]): Need {
  const named = readersOf(regression).map((reader) =>
    namedLatents.get("name" in reader ? reader.name : reader.expression),
  );
  const distributions = [...named, ...(regression.random ?? []).flatMap(({ latents }) => latents)].map(
    (latent) => latent?.distribution,
  );
  const isKnown = distributions.every(
    (distribution) => distribution?.domain === "real" && !distribution.tails && distribution.blocks,
  );
  return {
    blocks: isKnown ? distributions.flatMap((distribution) => distribution?.blocks ?? []) : undefined,
    of: "value",
    per,
    everyOrder: true,
  };
}

export function underLatents(factor: LikelihoodFactor, model: BoundModel, priors: Priors): LikelihoodFactor {
  const { latents, regressions, namedLatents: named } = model;
  if (!isDependent(model)) return factor;
  const { conditions } = factor;
  const varied = regressions.filter(hasLatents);
  // Survival to a late entry tilts the latents' distribution by an amount that no bound here follows.
  const isTilted = conditionedLatent(model) !== undefined;
  const widened = (needs: readonly Need[]): Need[] =>
    needs.flatMap((need) => [
      need,
      ...varied
        .filter(({ slopes }) => need.blocks?.includes(slopes))
        .map((regression) =>
          need.of === "link" && !isTilted ? momentsNeed(regression, model, need.per) : { ...need, blocks: undefined },
        ),
    ]);

  const grows =
    priors.flat.some(priors.rises) || model.modelFrame.outcome?.time.some((_, row) => isEventAtZero(model, row));
  const isScaled = ({ cones }: Proof) =>
    cones.flatMap(termsIn).some(({ scaled, regression }) => scaled && regression && varied.includes(regression));
  const isProvable = (proof: Proof) => named.size === 0 && !isTilted && !grows && !proof.coupled && !isScaled(proof);
  const isOwn = ({ moves }: Plateau) => !factor.cause || moves.some(({ block }) => factor.blocks.includes(block));
  const offsets = varied.map((regression) => momentsNeed(regression, model, "event"));
  return {
    ...factor,
    loadings: latents.flatMap(({ loadings }) => loadings),
    conditions: {
      ...conditions,
      needs: widened(conditions.needs),
      necessary: isTilted ? [] : conditions.necessary,
      sufficient: conditions.sufficient
        .filter(isProvable)
        .map((proof) => ({ ...proof, needs: [...widened(proof.needs ?? []), ...offsets] })),
      plateaus: [
        ...(conditions.plateaus ?? []),
        ...(factor.response ? [] : latents.flatMap(({ plateaus }) => plateaus).filter(isOwn)),
      ],
    },
  };
}

/**
 * As the SD of random intercepts grows, each group with an event costs one power of it, and a group with none costs nothing.
 * A partial likelihood gives one power back. A flat prior needs more than one (Hobert and Casella 1996).
 */
export function wideFindings(model: BoundModel, priors: Priors): Finding[] {
  const { likelihood, observed, modelFrame } = model;
  const intercepts = model.regressions.flatMap(({ random = [], intercept }) => (intercept ? [] : random));
  if (!likelihood || observed.length > 0 || conditionedLatent(model) || model.latents.length !== 1) return [];
  return intercepts.flatMap(({ formula, latents: [{ distribution, groups, isRelative }] }) => {
    const name = distribution.blocks?.[0].members[0].name ?? "";
    const informative = eventsIn(groups, modelFrame).filter((events) => events > 0).length;
    const isOpen = priors.of(name).improper && !priors.limits(name)[1] && !priors.entangled.has(name);
    const hasCures = modelFrame.outcome?.window?.lower.includes(Infinity);
    if (!formula.intercept || !isOpen || hasCures || informative - Number(isRelative) > Number(priors.rises(name)))
      return [];
    const behaviour = `falls too slowly as ${name} goes to +infinity, since only ${count(informative, "group has", "groups have")} an event`;
    return { names: [name], behaviour };
  });
}
