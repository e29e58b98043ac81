// The change of variables from the sampler's coordinates to the parameters as reported, and the log prior.
import type { Guide, Latent } from "../../src/contracts/latent.js";
import type { BoundSlot, Family, Frame, Parameter, Values } from "../../src/contracts/part.js";
import type { Construction } from "../../src/contracts/selection.js";
import { add, div, exp, mul, sub } from "../../src/graph/arithmetic.js";
import {
  assemble,
  broadcast,
  cumulativeSum,
  gather,
  matrixOf,
  matVec,
  segmentLogSumExp,
  sequence,
  sum,
} from "../../src/graph/columns.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { data, input, type Node, toNode } from "../../src/graph/node.js";
import { InputError } from "../../src/language/errors.js";
import { isHierarchical, locationAndScale, partlyCentred, type PriorGuide } from "./hierarchical.js";
import { constrain, endNode, LINKS, unconstrain } from "./links.js";
import type { PriorBlock } from "./priors.js";

/**
 * What shapes the coordinates of latents, and of hierarchical priors, which go by their first members. `"plain"` makes each
 * of those coordinates a link value itself, and leaves their densities out.
 */
export type Guides =
  { readonly latents: ReadonlyMap<Latent, Guide>; readonly priors: ReadonlyMap<Parameter, PriorGuide> } | "plain";

export interface Coordinates {
  /** What the kernel moves. The input `state` holds what only blocks change. */
  readonly position: Node;
  /** What the position would be without the guides of hierarchical priors. */
  readonly plainPosition: Node;
  /** The quantity that each coordinate of the position stands for. */
  readonly coordinateNames: readonly string[];
  readonly start: Float64Array;
  readonly stateStart: Float64Array;
  /** The leading coordinates, which share a dense metric: the parameters, then any small families of effects. */
  readonly denseDimension: number;
  readonly values: Values;
  readonly linkOf: (family: Family) => Node;
  /** For a family that has `fromMean`. */
  readonly linkAtMean: (family: Family) => Node;
  /** A member's place in the position, or in the state if it is held there. */
  readonly indexOf: (family: Family, member: number) => number;
  /** The priors' densities as they were written, with no Jacobian. */
  readonly logPrior: () => Node;
  readonly logJacobian: () => Node;
  /** Holds still any coordinate on which nothing depends. It belongs in every objective. */
  readonly logPins: Node;
  /** One family's share of the log prior and the log Jacobian. */
  readonly densityOf: (family: Family) => Node;
}

export const shiftOf = (family: Family, values: Values): Node => add(...family.shifts.map((shift) => shift.by(values)));

/** From a family's link value to its coordinates. One that has `fromMean` is sampled wherever its prior is stated. */
const shiftToCoordinates = (family: Family, values: Values): Node =>
  family.fromMean ? toNode(0) : shiftOf(family, values);

const perMember = ({ family, positions }: PriorBlock, read: (member: Family["members"][number]) => number) =>
  data(Array.from(positions, (position) => read(family.members[position])));
const unitsOf = (block: PriorBlock) => perMember(block, ({ unit }) => unit);

/** Between a block's link values and what its prior is a prior for, leaving aside the shift to the mean covariates. */
export function viewOf(block: PriorBlock) {
  const { view } = block.distribution;
  const link = LINKS[view?.onLink ? "real" : block.family.domain];
  const sd = view?.perSd ? perMember(block, (member) => member.sd ?? 1) : 1;
  return {
    fromLink: (value: Node) => mul(link.invert(value), sd),
    toLink: (value: Node) => link.apply(div(value, sd)),
    logSlope: (value: Node) => constrain(value, endNode(link.range[0]), endNode(link.range[1])).logSlope,
  };
}

/** A family's blocks, in the order of their first members. */
export const blocksOf = (family: Family, blocks: readonly PriorBlock[]): PriorBlock[] =>
  blocks.filter((block) => block.family === family).sort((a, b) => a.positions[0] - b.positions[0]);

const guideOf = ({ family, positions, held }: PriorBlock, guides?: Guides) =>
  guides === "plain" || held ? undefined : guides?.priors.get(family.members[positions[0]]);

function startOf(block: PriorBlock, guides?: Guides): Float64Array {
  const { lower, upper, chained, bounded, positions } = block;
  const link = perMember(block, ({ start }) => start);
  if (chained || block.shrinkage || guideOf(block, guides)) return new Float64Array(positions.length);
  if (!bounded) return evaluate(div(link, unitsOf(block)));
  const view = evaluate(viewOf(block).fromLink(link));
  return view.map((value) =>
    typeof lower === "number" && typeof upper === "number" ? unconstrain(value, lower, upper) : 0,
  );
}

/** A family of more effects than this is sampled with a diagonal metric. */
const MOST_DENSE_EFFECTS = 40;
const DIAGONAL = 2;
const rankByRole = ({ role, members }: Family) =>
  !role || role === "switches" || role === "index"
    ? 0
    : role === "effects" && members.length <= MOST_DENSE_EFFECTS
      ? 1
      : DIAGONAL;

/** Gives each member a place. Large families of unknowns come last in the position, where the metric is diagonal. */
function layOut(blocks: readonly PriorBlock[], guides?: Guides) {
  const start = { position: [] as number[], state: [] as number[] };
  const coordinateNames: string[] = [];
  const places = new Map<Family, number[]>();
  let denseDimension = 0;
  const shrunk = blocks.filter(({ shrinkage, positions }) => shrinkage && positions.length > MOST_DENSE_EFFECTS);
  const rankOf = (family: Family) => (shrunk.some((block) => block.family === family) ? DIAGONAL : rankByRole(family));
  for (const family of [...new Set(blocks.map((block) => block.family))].sort((a, b) => rankOf(a) - rankOf(b))) {
    // Members keep their order however priors group them, so that pasting the defaults back gives the same draws.
    const members = blocks
      .filter((block) => block.family === family)
      .flatMap((block) =>
        Array.from(startOf(block, guides), (value, k) => ({ value, held: block.held, position: block.positions[k] })),
      )
      .sort((a, b) => a.position - b.position);
    places.set(
      family,
      members.map(({ value, held }) => start[held ? "state" : "position"].push(value) - 1),
    );
    coordinateNames.push(...members.flatMap(({ held, position }) => (held ? [] : family.members[position].name)));
    if (rankOf(family) < DIAGONAL) denseDimension = start.position.length;
  }
  const indexOf = (family: Family, member: number) => places.get(family)?.[member] ?? -1;
  return {
    start: Float64Array.from(start.position),
    stateStart: Float64Array.from(start.state),
    coordinateNames,
    denseDimension,
    indexOf,
  };
}

/** A block's link values, with the terms that it adds to the log prior and to the log Jacobian. */
interface Transformed {
  readonly link: Node;
  readonly logDensity: () => Node;
  readonly logSlope: Node;
}

/** `frameOf` gives the frame, with no rows, in which priors read their own slots. */
export function createCoordinates(
  blocks: readonly PriorBlock[],
  frameOf: (link: (family: Family) => Node) => Frame,
  guides?: Guides,
): Coordinates {
  const layout = layOut(blocks, guides);
  const [position, state] = [input("position", layout.start.length), input("state", layout.stateStart.length)];
  const done = new Map<PriorBlock, Transformed>();
  const pins: Node[] = [];
  const links = new Map<Family, Node | "pending">();
  const moves: { value: Node; positions: Int32Array }[] = [];
  const frame = frameOf(linkOf);
  const endOf = (end: number | BoundSlot) => (typeof end === "number" ? endNode(end) : end.value(frame));

  function alone(block: PriorBlock, free: Node): Transformed {
    const { distribution, family } = block;
    const view = viewOf(block);
    const shift = shiftToCoordinates(family, frame);
    const logStretch = family.logStretch?.(frame) ?? 0;
    const isStandard = distribution.view?.atMean === true || distribution.view?.perSd === true;
    const fromStandard = (standard: Node) => sub(mul(standard, exp(logStretch)), shift);
    if (block.bounded) {
      const { value, logSlope } = constrain(free, endOf(block.lower), endOf(block.upper));
      const link = view.toLink(value);
      return {
        link: isStandard ? fromStandard(link) : link,
        logDensity: () => distribution.logDensity(value, frame),
        logSlope,
      };
    }
    // The coordinate is the link value at the mean covariates, which the slopes hardly move. A shift has a Jacobian of 1.
    const standard = mul(free, unitsOf(block));
    const link = fromStandard(standard);
    const seen = isStandard ? standard : link;
    return {
      link,
      logDensity: () => distribution.logDensity(view.fromLink(seen), frame),
      logSlope: add(view.logSlope(seen), isStandard ? 0 : logStretch),
    };
  }

  /**
   * Shares are the coordinates' exponentials over their total. That leaves the log total free, so it gets a standard
   * normal density of its own, which is independent of the shares and is 1 at its peak.
   */
  function shares({ distribution }: PriorBlock, free: Node): Transformed {
    const logTotal = segmentLogSumExp(free, new Int32Array(free.length), 1);
    const link = sub(free, logTotal);
    pins.push(mul(-0.5, logTotal, logTotal));
    return { link, logDensity: () => distribution.logDensity(exp(link), frame), logSlope: link };
  }

  /** Each member is the one before plus a step. Held steps change with no coordinate, so their density is a constant. */
  function chained(block: PriorBlock, free: Node, first: Node): Transformed {
    const { distribution, family, held, heldDensity } = block;
    const isPlain = guides === "plain" ? isHierarchical(block) : guideOf(block, guides) !== undefined;
    const moved = isPlain
      ? { steps: free, logDensity: distribution.logDensity(free, frame), logSlope: toNode(0) }
      : held
        ? undefined
        : distribution.steps?.transform(free, family.members, frame);
    const link = add(first, cumulativeSum(broadcast(moved?.steps ?? free, free.length)));
    const seen = () => add(link, distribution.view?.atMean ? shiftOf(family, frame) : 0);
    return {
      link,
      logDensity: () => moved?.logDensity ?? heldDensity?.(seen(), frame) ?? toNode(0),
      logSlope: moved?.logSlope ?? toNode(0),
    };
  }

  function built(construction: Construction, free: Node): Transformed {
    const { link, logDensity } = construction.transform(free, frame);
    return { link, logDensity: () => div(logDensity, free.length), logSlope: toNode(0) };
  }

  /** The plain coordinates of each of a family's blocks, with the log Jacobian of any guide. */
  function plainCoordinates(family: Family, own: readonly PriorBlock[]) {
    const indexesOf = ({ positions }: PriorBlock) => positions.map((member) => layout.indexOf(family, member));
    const raw = own.map((block) =>
      broadcast(gather(block.held ? state : position, indexesOf(block)), block.positions.length),
    );
    let followed: Node | undefined;
    const guided = own.map((block, k) => {
      const guide = guideOf(block, guides);
      if (!guide) return undefined;
      const prior = locationAndScale(block, () => shiftToCoordinates(family, frame), frame);
      const found = partlyCentred(block, guide, prior, raw[k]);
      if (guide.followers) followed = matVec(matrixOf(guide.followers), sub(found.free, data(guide.at)));
      return found;
    });
    let offset = 0;
    return own.map((block, k) => {
      const following = () => sequence(raw[k].length).map(() => offset++);
      const free = guided[k]?.free ?? (followed ? add(raw[k], gather(followed, following())) : raw[k]);
      if (free !== raw[k]) moves.push({ value: sub(free, raw[k]), positions: indexesOf(block) });
      return { block, free, logSlope: guided[k]?.logSlope };
    });
  }

  const isAtMean = (family: Family) =>
    blocks.some((block) => block.family === family && block.distribution.view?.atMean);
  const linksAtZero = new Map<Family, Node>();

  function linkOf(family: Family): Node {
    if (!family.fromMean || !isAtMean(family)) return statedLinkOf(family);
    const link = linksAtZero.get(family) ?? family.fromMean(statedLinkOf);
    linksAtZero.set(family, link);
    return link;
  }

  function statedLinkOf(family: Family): Node {
    const known = links.get(family);
    if (known === "pending") {
      const { name } = family.members[0];
      throw new InputError(
        "priors",
        `${name} is defined in terms of itself.`,
        `Remove ${name} from the other slots of its part.`,
      );
    }
    if (known) return known;
    links.set(family, "pending");
    const pieces: { value: Node; positions: Int32Array }[] = [];
    for (const { block, free, logSlope } of plainCoordinates(family, blocksOf(family, blocks))) {
      const { positions } = block;
      const construction = block.shrinkage ?? family.construction;
      const transformed = block.chained
        ? chained(block, free, pieces[0].value)
        : construction
          ? built(construction, free)
          : (block.distribution.simplex ? shares : alone)(block, free);
      const isLeftOut = guides === "plain" && isHierarchical(block);
      const whole = { ...transformed, logSlope: add(transformed.logSlope, div(logSlope ?? 0, positions.length)) };
      if (!isLeftOut) done.set(block, whole);
      pieces.push({ value: transformed.link, positions });
    }
    const link = assemble(pieces, family.members.length);
    links.set(family, link);
    return link;
  }

  for (const { family } of blocks) linkOf(family);
  const total = (term: (transformed: Transformed) => Node, only?: Family) =>
    add(
      ...[...done].flatMap(([{ family, positions }, transformed]) =>
        only && family !== only ? [] : sum(term(transformed), positions.length),
      ),
    );
  return {
    ...layout,
    position,
    values: frame,
    plainPosition: moves.length > 0 ? add(position, assemble(moves, position.length)) : position,
    linkOf,
    linkAtMean: (family) => add(statedLinkOf(family), isAtMean(family) ? 0 : shiftOf(family, frame)),
    logPins: add(...pins),
    logPrior: () => total(({ logDensity }) => logDensity()),
    logJacobian: () => total(({ logSlope }) => logSlope),
    densityOf: (family) => total(({ logDensity, logSlope }) => add(logDensity(), logSlope), family),
  };
}
