// Placeholder priors for the unknowns whose density is stated elsewhere.
import { flat } from "../../../models/index.js";
import { mul } from "../../graph/arithmetic.js";
import { sequence } from "../../graph/columns.js";
import { type Node, toNode } from "../../graph/node.js";
import type { BoundModel } from "../model.js";
import { overlap } from "./checks.js";
import type { PriorBlock } from "./prior-block.js";

/** Missing values, switches and effects have no prior here: their density is in the likelihood, their latent or their Gibbs update. */
export function latentBlocks({ observed, integration, priors, latents, parameters }: BoundModel): PriorBlock[] {
  const unsaved = latents.filter((latent) => !latent.isSaved && latent !== integration?.latent);
  const blocks = [
    ...parameters.blocks.filter(({ role, members }) => role && members.length > 0),
    ...unsaved.map(({ block }) => block),
    ...priors.flatMap(({ shrinkage }) => shrinkage?.hidden ?? []),
  ];
  return blocks.map((block) => {
    const column = observed.find((each) => each.block === block && each.kind === "continuous");
    const { lower = -Infinity, upper = Infinity } = column?.distribution ?? {};
    const tails = { moments: 0, exponentialMoments: false };
    const logDensity = (x: Node) => (block.role === "auxiliary" ? mul(-0.5, x, x) : toNode(0));
    const view = block.role === "effects" ? { onLink: true } : undefined;
    const distribution = { logDensity, lower, upper, slots: [], known: true, tails, view };
    const range = overlap(distribution, block, block.members[0].name, { label: "observe" });
    return {
      block,
      positions: sequence(block.members.length),
      description: flat(),
      source: "implied",
      distribution,
      ...range,
      held: block.discrete === true || block === integration?.latent.block,
    };
  });
}
