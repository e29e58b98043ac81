// The choice of coordinates for latents and hierarchical priors.
import type { Latent, Parameter } from "../../dsl/parameters.js";
import type { Guide } from "../latents/types.js";
import type { PriorBlock } from "../priors/prior-block.js";
import type { PriorGuide } from "./hierarchical.js";

/**
 * What shapes the coordinates of latents, and of hierarchical priors, which go by their first members. `"plain"` makes each
 * of those coordinates a link value itself, and leaves their densities out.
 */
export type Reparameterisation =
  { readonly latents: ReadonlyMap<Latent, Guide>; readonly priors: ReadonlyMap<Parameter, PriorGuide> } | "plain";

export const guideOf = ({ block, positions, held }: PriorBlock, reparameterisation?: Reparameterisation) =>
  reparameterisation === "plain" || held ? undefined : reparameterisation?.priors.get(block.members[positions[0]]);
