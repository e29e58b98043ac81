// How the latents of a bound model are given to rows, integrated out and reparameterised.
import type { Latent, RandomTerm } from "../../dsl/parameters.js";
import type { Node } from "../../graph/node.js";

/** What the latents are, for the rows of one table. A scalar stands for every row. */
export interface Effects {
  /** The latents that formulas read by name. */
  readonly columns: () => ReadonlyMap<string, Node>;
  /** A latent's value in each row. Missing where its part is to marginalise it. */
  of(latent: Latent): Node | undefined;
  /** 1 for the first member of each pair and -1 for the second. Missing for rows that are no members of the pairs. */
  readonly side?: (latent: Latent) => Node | undefined;
  /** What a formula's random terms add up to, given each term's columns. */
  total(terms: readonly RandomTerm[], columns: readonly (readonly Node[])[]): Node;
}

/** The one latent that is integrated out of the likelihood, group by group. */
export interface Integration {
  readonly latent: Latent;
  readonly nodes: number;
  /** Whether the integral has a closed form. */
  readonly isExact: boolean;
}

/**
 * A quadratic that approximates the log likelihood of each group's link value b: (pull + slopes θ) b - information b² / 2,
 * where θ is the parameters' coordinates. It only shapes the sampler's coordinates, so any numbers give the same posterior.
 */
export interface LatentQuadratic {
  readonly information: Float64Array;
  readonly pull: Float64Array;
  /** A column for each of the leading coordinates. */
  readonly slopes: readonly Float64Array[];
}
