// What the propriety check needs to know of each parameter's prior.
import type { Need } from "../dsl/conditions.js";
import type { ParameterBlock } from "../dsl/parameters.js";
import { LINKS } from "../model/links.js";
import type { BoundModel } from "../model/model.js";
import type { PriorBlock } from "../model/priors/prior-block.js";

export class Priors {
  private readonly priorBlocks = new Map<string, PriorBlock>();
  /** Parameters that an expression reads or that several slots share, and that may therefore act anywhere. */
  readonly entangled: ReadonlySet<string>;

  private readonly slopes: ReadonlySet<ParameterBlock>;

  constructor({ priors, regressions, parameters }: BoundModel) {
    for (const priorBlock of priors)
      for (const position of priorBlock.positions)
        this.priorBlocks.set(priorBlock.block.members[position].name, priorBlock);
    this.slopes = new Set(regressions.map(({ slopes }) => slopes));
    this.entangled = new Set([...parameters.inExpressions.map(({ name }) => name), ...parameters.reused]);
  }

  of(name: string): PriorBlock {
    const priorBlock = this.priorBlocks.get(name);
    if (!priorBlock) throw new Error(`${name} has no prior`);
    return priorBlock;
  }

  get flat(): string[] {
    return [...this.priorBlocks].flatMap(([name, { improper }]) => (improper ? name : []));
  }

  isAtMean = (name: string): boolean => this.of(name).distribution.view?.atMean === true;
  /** For a level after `0 +` whose prior is at the mean covariates: its mean of the block's column j. Otherwise 0. */
  meanWithin = (name: string, j: number): number => {
    const { block, positions, levelMeans } = this.of(name);
    return levelMeans?.[positions.findIndex((position) => block.members[position].name === name)][j] ?? 0;
  };
  isChained = ({ members }: ParameterBlock): boolean => members.length > 1 && this.of(members[1].name).chained === true;

  private isOnLink(name: string): boolean {
    const { block, distribution, chained } = this.of(name);
    return block.domain === "real" || distribution.view?.onLink === true || chained === true;
  }

  /** A flat prior on a positive parameter, which on the log scale rises as e^u. */
  rises = (name: string): boolean => this.of(name).improper && !this.isOnLink(name);

  /** Whether the link value is bounded below, and above. */
  limits(name: string): readonly [boolean, boolean] {
    const { lower, upper, block } = this.of(name);
    const [least, most] = LINKS[this.isOnLink(name) ? "real" : block.domain].range;
    return [typeof lower === "number" && lower > least, typeof upper === "number" && upper < most];
  }

  /** Moments under this order are finite, whatever the hyperparameters do. */
  private polynomial(name: string): number {
    const { distribution } = this.of(name);
    if (distribution.known) return distribution.tails.moments;
    // Of priors with unknown slots, only those that shift and stretch one fixed shape are understood.
    if (distribution.lower !== -Infinity && distribution.lower !== 0) return 0;
    if (distribution.lower === 0 && !distribution.tails.exponentialMoments) return 0;
    const hyper = distribution.slots.flatMap(
      ({ blocks }) => blocks?.flatMap(({ members }) => members.map((member) => member.name)) ?? [undefined],
    );
    const sizes = hyper.map((other) =>
      other === undefined ? 0 : this.moments(other, this.of(other).block.domain === "positive" ? "value" : "link"),
    );
    return Math.min(distribution.tails.moments, ...sizes);
  }

  /** Whether E exp(c u) is finite for every c, for the link value u. */
  hasExponentialMoments = (name: string): boolean =>
    Math.min(this.moments(name, "value"), this.moments(name, "inverse")) === Infinity;

  /** The order below which the moments of the link value u, of e^u or of e^-u are known to be finite. */
  moments(name: string, of: Need["of"]): number {
    const { distribution, improper, chained, block } = this.of(name);
    const [below, above] = this.limits(name);
    // A slope's covariate can have either sign, so both of its tails count.
    if ({ link: below && above, value: above, inverse: below }[this.slopes.has(block) ? "link" : of]) return Infinity;
    if (improper) return 0;
    const { tails, known, slots } = distribution;
    if (this.isOnLink(name)) {
      const isFixed = slots.every(({ fixed }) => fixed !== undefined);
      const own = of === "link" ? this.polynomial(name) : isFixed && tails.exponentialMoments ? Infinity : 0;
      return chained ? Math.min(own, this.moments(block.members[0].name, of)) : own;
    }
    // Every known prior on a positive number or a probability has power tails at worst, which are light on the link scale.
    if (of === "link") return known ? Infinity : 0;
    if (block.domain !== "positive") return 0;
    return of === "value" ? this.polynomial(name) : known ? (tails.inverseMoments ?? 1) : 0;
  }

  /** Whether the moment of e^u, or of e^-u, of this order is certainly infinite. */
  lacksMoment(name: string, of: "value" | "inverse", order: number): boolean {
    const { distribution, improper } = this.of(name);
    const least = this.moments(name, of);
    // A flat prior on a positive number has a positive density at 0.
    if (improper) return least === 0 && order >= (of === "inverse" && this.rises(name) ? 1 : 0);
    const isExact = distribution.known && !distribution.unchecked && !this.isOnLink(name);
    return isExact && order >= least;
  }
}
