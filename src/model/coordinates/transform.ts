// The change of variables from the sampler's coordinates to the parameters as reported, and the log prior.
import { InputError } from "../../base/errors.js";
import type { Construction, ParameterBlock, Frame, Latent, Parameter, Values } from "../../dsl/parameters.js";
import type { BoundSlot } from "../../dsl/slot.js";
import { add, div, exp, mul, sub } from "../../graph/arithmetic.js";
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
} from "../../graph/columns.js";
import { evaluate } from "../../graph/interpreter.js";
import { data, input, type Node, toNode } from "../../graph/node.js";
import type { Guide } from "../latents/types.js";
import { constrain, endNode, LINKS, unconstrain } from "../links.js";
import type { PriorBlock } from "../priors/assign.js";
import { isHierarchical, locationAndScale, partlyCentred, type PriorGuide } from "./hierarchical.js";

/**
 * What shapes the coordinates of latents, and of hierarchical priors, which go by their first members. `"plain"` makes each
 * of those coordinates a link value itself, and leaves their densities out.
 */
export type Reparameterisation =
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
  readonly linkOf: (block: ParameterBlock) => Node;
  /** For a family that has `fromMean`. */
  readonly linkAtMean: (block: ParameterBlock) => Node;
  /** A member's place in the position, or in the state if it is held there. */
  readonly indexOf: (block: ParameterBlock, member: number) => number;
  /** The priors' densities as they were written, with no Jacobian. */
  readonly logPrior: () => Node;
  readonly logJacobian: () => Node;
  /** Holds still any coordinate on which nothing depends. It belongs in every objective. */
  readonly logPins: Node;
  /** One family's share of the log prior and the log Jacobian. */
  readonly densityOf: (block: ParameterBlock) => Node;
}

export const shiftOf = (block: ParameterBlock, values: Values): Node =>
  add(...block.shifts.map((shift) => shift.by(values)));

/** From a family's link value to its coordinates. One that has `fromMean` is sampled wherever its prior is stated. */
const shiftToCoordinates = (block: ParameterBlock, values: Values): Node =>
  block.fromMean ? toNode(0) : shiftOf(block, values);

const perMember = ({ block, positions }: PriorBlock, read: (member: ParameterBlock["members"][number]) => number) =>
  data(Array.from(positions, (position) => read(block.members[position])));
const unitsOf = (priorBlock: PriorBlock) => perMember(priorBlock, ({ unit }) => unit);

/** Between a block's link values and what its prior is a prior for, leaving aside the shift to the mean covariates. */
export function viewOf(priorBlock: PriorBlock) {
  const { view } = priorBlock.distribution;
  const link = LINKS[view?.onLink ? "real" : priorBlock.block.domain];
  const sd = view?.perSd ? perMember(priorBlock, (member) => member.sd ?? 1) : 1;
  return {
    fromLink: (value: Node) => mul(link.invert(value), sd),
    toLink: (value: Node) => link.apply(div(value, sd)),
    logSlope: (value: Node) => constrain(value, endNode(link.range[0]), endNode(link.range[1])).logSlope,
  };
}

/** A family's blocks, in the order of their first members. */
export const blocksOf = (block: ParameterBlock, priorBlocks: readonly PriorBlock[]): PriorBlock[] =>
  priorBlocks.filter((priorBlock) => priorBlock.block === block).sort((a, b) => a.positions[0] - b.positions[0]);

const guideOf = ({ block, positions, held }: PriorBlock, reparameterisation?: Reparameterisation) =>
  reparameterisation === "plain" || held ? undefined : reparameterisation?.priors.get(block.members[positions[0]]);

function startOf(priorBlock: PriorBlock, reparameterisation?: Reparameterisation): Float64Array {
  const { lower, upper, chained, bounded, positions } = priorBlock;
  const link = perMember(priorBlock, ({ start }) => start);
  if (chained || priorBlock.shrinkage || guideOf(priorBlock, reparameterisation))
    return new Float64Array(positions.length);
  if (!bounded) return evaluate(div(link, unitsOf(priorBlock)));
  const view = evaluate(viewOf(priorBlock).fromLink(link));
  return view.map((value) =>
    typeof lower === "number" && typeof upper === "number" ? unconstrain(value, lower, upper) : 0,
  );
}

/** A family of more effects than this is sampled with a diagonal metric. */
const MOST_DENSE_EFFECTS = 40;
const DIAGONAL = 2;
const rankByRole = ({ role, members }: ParameterBlock) =>
  !role || role === "switches" || role === "index"
    ? 0
    : role === "effects" && members.length <= MOST_DENSE_EFFECTS
      ? 1
      : DIAGONAL;

/** Gives each member a place. Large families of unknowns come last in the position, where the metric is diagonal. */
function layOut(priorBlocks: readonly PriorBlock[], reparameterisation?: Reparameterisation) {
  const start = { position: [] as number[], state: [] as number[] };
  const coordinateNames: string[] = [];
  const places = new Map<ParameterBlock, number[]>();
  let denseDimension = 0;
  const shrunk = priorBlocks.filter(({ shrinkage, positions }) => shrinkage && positions.length > MOST_DENSE_EFFECTS);
  const rankOf = (block: ParameterBlock) =>
    shrunk.some((priorBlock) => priorBlock.block === block) ? DIAGONAL : rankByRole(block);
  for (const block of [...new Set(priorBlocks.map((priorBlock) => priorBlock.block))].sort(
    (a, b) => rankOf(a) - rankOf(b),
  )) {
    // Members keep their order however priors group them, so that pasting the defaults back gives the same draws.
    const members = priorBlocks
      .filter((priorBlock) => priorBlock.block === block)
      .flatMap((priorBlock) =>
        Array.from(startOf(priorBlock, reparameterisation), (value, k) => ({
          value,
          held: priorBlock.held,
          position: priorBlock.positions[k],
        })),
      )
      .sort((a, b) => a.position - b.position);
    places.set(
      block,
      members.map(({ value, held }) => start[held ? "state" : "position"].push(value) - 1),
    );
    coordinateNames.push(...members.flatMap(({ held, position }) => (held ? [] : block.members[position].name)));
    if (rankOf(block) < DIAGONAL) denseDimension = start.position.length;
  }
  const indexOf = (block: ParameterBlock, member: number) => places.get(block)?.[member] ?? -1;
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
  priorBlocks: readonly PriorBlock[],
  frameOf: (link: (block: ParameterBlock) => Node) => Frame,
  reparameterisation?: Reparameterisation,
): Coordinates {
  const layout = layOut(priorBlocks, reparameterisation);
  const [position, state] = [input("position", layout.start.length), input("state", layout.stateStart.length)];
  const done = new Map<PriorBlock, Transformed>();
  const pins: Node[] = [];
  const links = new Map<ParameterBlock, Node | "pending">();
  const moves: { value: Node; positions: Int32Array }[] = [];
  const frame = frameOf(linkOf);
  const endOf = (end: number | BoundSlot) => (typeof end === "number" ? endNode(end) : end.value(frame));

  function alone(priorBlock: PriorBlock, free: Node): Transformed {
    const { distribution, block } = priorBlock;
    const view = viewOf(priorBlock);
    const shift = shiftToCoordinates(block, frame);
    const logStretch = block.logStretch?.(frame) ?? 0;
    const isStandard = distribution.view?.atMean === true || distribution.view?.perSd === true;
    const fromStandard = (standard: Node) => sub(mul(standard, exp(logStretch)), shift);
    if (priorBlock.bounded) {
      const { value, logSlope } = constrain(free, endOf(priorBlock.lower), endOf(priorBlock.upper));
      const link = view.toLink(value);
      return {
        link: isStandard ? fromStandard(link) : link,
        logDensity: () => distribution.logDensity(value, frame),
        logSlope,
      };
    }
    // The coordinate is the link value at the mean covariates, which the slopes hardly move. A shift has a Jacobian of 1.
    const standard = mul(free, unitsOf(priorBlock));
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
  function chained(priorBlock: PriorBlock, free: Node, first: Node): Transformed {
    const { distribution, block, held, heldDensity } = priorBlock;
    const isPlain =
      reparameterisation === "plain"
        ? isHierarchical(priorBlock)
        : guideOf(priorBlock, reparameterisation) !== undefined;
    const moved = isPlain
      ? { steps: free, logDensity: distribution.logDensity(free, frame), logSlope: toNode(0) }
      : held
        ? undefined
        : distribution.steps?.transform(free, block.members, frame);
    const link = add(first, cumulativeSum(broadcast(moved?.steps ?? free, free.length)));
    const seen = () => add(link, distribution.view?.atMean ? shiftOf(block, frame) : 0);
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
  function plainCoordinates(block: ParameterBlock, own: readonly PriorBlock[]) {
    const indexesOf = ({ positions }: PriorBlock) => positions.map((member) => layout.indexOf(block, member));
    const raw = own.map((priorBlock) =>
      broadcast(gather(priorBlock.held ? state : position, indexesOf(priorBlock)), priorBlock.positions.length),
    );
    let followed: Node | undefined;
    const guided = own.map((priorBlock, k) => {
      const guide = guideOf(priorBlock, reparameterisation);
      if (!guide) return undefined;
      const prior = locationAndScale(priorBlock, () => shiftToCoordinates(block, frame), frame);
      const found = partlyCentred(priorBlock, guide, prior, raw[k]);
      if (guide.followers) followed = matVec(matrixOf(guide.followers), sub(found.free, data(guide.at)));
      return found;
    });
    let offset = 0;
    return own.map((priorBlock, k) => {
      const following = () => sequence(raw[k].length).map(() => offset++);
      const free = guided[k]?.free ?? (followed ? add(raw[k], gather(followed, following())) : raw[k]);
      if (free !== raw[k]) moves.push({ value: sub(free, raw[k]), positions: indexesOf(priorBlock) });
      return { priorBlock, free, logSlope: guided[k]?.logSlope };
    });
  }

  const isAtMean = (block: ParameterBlock) =>
    priorBlocks.some((priorBlock) => priorBlock.block === block && priorBlock.distribution.view?.atMean);
  const linksAtZero = new Map<ParameterBlock, Node>();

  function linkOf(block: ParameterBlock): Node {
    if (!block.fromMean || !isAtMean(block)) return statedLinkOf(block);
    const link = linksAtZero.get(block) ?? block.fromMean(statedLinkOf);
    linksAtZero.set(block, link);
    return link;
  }

  function statedLinkOf(block: ParameterBlock): Node {
    const known = links.get(block);
    if (known === "pending") {
      const { name } = block.members[0];
      throw new InputError(
        "priors",
        `${name} is defined in terms of itself.`,
        `Remove ${name} from the other slots of its part.`,
      );
    }
    if (known) return known;
    links.set(block, "pending");
    const pieces: { value: Node; positions: Int32Array }[] = [];
    for (const { priorBlock, free, logSlope } of plainCoordinates(block, blocksOf(block, priorBlocks))) {
      const { positions } = priorBlock;
      const construction = priorBlock.shrinkage ?? block.construction;
      const transformed = priorBlock.chained
        ? chained(priorBlock, free, pieces[0].value)
        : construction
          ? built(construction, free)
          : (priorBlock.distribution.simplex ? shares : alone)(priorBlock, free);
      const isLeftOut = reparameterisation === "plain" && isHierarchical(priorBlock);
      const whole = { ...transformed, logSlope: add(transformed.logSlope, div(logSlope ?? 0, positions.length)) };
      if (!isLeftOut) done.set(priorBlock, whole);
      pieces.push({ value: transformed.link, positions });
    }
    const link = assemble(pieces, block.members.length);
    links.set(block, link);
    return link;
  }

  for (const { block } of priorBlocks) linkOf(block);
  const total = (term: (transformed: Transformed) => Node, only?: ParameterBlock) =>
    add(
      ...[...done].flatMap(([{ block, positions }, transformed]) =>
        only && block !== only ? [] : sum(term(transformed), positions.length),
      ),
    );
  return {
    ...layout,
    position,
    values: frame,
    plainPosition: moves.length > 0 ? add(position, assemble(moves, position.length)) : position,
    linkOf,
    linkAtMean: (block) => add(statedLinkOf(block), isAtMean(block) ? 0 : shiftOf(block, frame)),
    logPins: add(...pins),
    logPrior: () => total(({ logDensity }) => logDensity()),
    logJacobian: () => total(({ logSlope }) => logSlope),
    densityOf: (block) => total(({ logDensity, logSlope }) => add(logDensity(), logSlope), block),
  };
}
