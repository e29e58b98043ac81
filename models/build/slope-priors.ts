// Fits the priors that tie a formula's coefficients together to the formula's design.
import type { Frame, Parameter } from "../../src/contracts/part.js";
import { add, mul } from "../../src/graph/arithmetic.js";
import { broadcast, concatenate, gather, matrixOf, matVec } from "../../src/graph/columns.js";
import { data, type Node } from "../../src/graph/node.js";
import { norm } from "../../src/math/linear-algebra.js";
import { solveTransposed, upperRoot } from "../../src/math/sweep.js";
import type { PriorBlock } from "./priors.js";
import { frozen, lazy, type Workbench } from "./workbench.js";

const membersOf = ({ family, positions }: PriorBlock) => Array.from(positions, (position) => family.members[position]);
const sdsOf = (block: PriorBlock) => membersOf(block).map(({ sd = 1 }) => sd);
const termsOf = (members: readonly Parameter[]) => members.flatMap(({ term }) => term ?? []);

const timesRows = (rows: readonly ArrayLike<number>[], vector: Node): Node => {
  const columns = Array.from(rows[0], (_, k) => Float64Array.from(rows, (row) => row[k]));
  return matVec(matrixOf(columns, rows.length), vector);
};

/**
 * The root of the precision of these members, per SD of their columns. The formula's other slopes are integrated out,
 * so that giving one a prior of its own changes no other's.
 */
function marginalRoot(members: readonly Parameter[], { families }: Workbench): number[][] {
  const terms = termsOf(members);
  const others = termsOf(families.flatMap((family) => (family.onlyInPriors ? [] : family.members))).filter(
    (term) => term.design === terms[0].design && !terms.includes(term),
  );
  return upperRoot(terms[0].design.precision([...others, ...terms]))
    .slice(others.length)
    .map((row, j) => Array.from(row, (entry, k) => entry / (members[j + k].sd ?? 1)));
}

/** `group` holds one formula's blocks under one jointNormal. Terms in time are a family of their own. */
function correlated(block: PriorBlock, group: readonly PriorBlock[], bench: Workbench): PriorBlock {
  const members = group.flatMap(membersOf);
  const root = frozen(bench.slopePriors, members[0].name, () => lazy(() => marginalRoot(members, bench)));
  const first = members.indexOf(membersOf(block)[0]);
  const { distribution } = block;
  function logDensity(x: Node, frame: Frame): Node {
    const own = root().slice(first, first + block.positions.length);
    const later = group
      .slice(group.indexOf(block) + 1)
      .map((other) => mul(gather(frame.of(other.family), other.positions), data(sdsOf(other))));
    const rows = own.map((row, j) => [...Array<number>(j).fill(0), ...row]);
    const contrasts = timesRows(rows, concatenate([broadcast(x, own.length), ...later]));
    return add(distribution.logDensity(contrasts, frame), data(own.map((row) => Math.log(row[0]))));
  }
  function marginalSd(position: number): number {
    const unit = members.map((member) => Number(member === block.family.members[position]));
    return (distribution.contrastSd ?? 1) * norm(solveTransposed(root(), unit));
  }
  return { ...block, distribution: { ...distribution, logDensity, joint: true, view: { perSd: true } }, marginalSd };
}

/** After `0 +`, each level's coefficient is an intercept, and atMean is for the mean covariates within that level. */
function atLevelMeans(block: PriorBlock, bench: Workbench): PriorBlock {
  const { family, distribution } = block;
  const rows = frozen(bench.slopePriors, membersOf(block)[0].name, () =>
    lazy(() =>
      termsOf(membersOf(block)).map(({ design, column: level }) =>
        family.members.map(({ term }) => (term && !term.isLevel ? design.meanWithin(term.column, level) : 0)),
      ),
    ),
  )();
  const logDensity = (x: Node, frame: Frame) =>
    distribution.logDensity(add(x, timesRows(rows, broadcast(frame.of(family), family.members.length))), frame);
  return { ...block, distribution: { ...distribution, logDensity, joint: true }, levelMeans: rows };
}

export function withSlopePriors(blocks: readonly PriorBlock[], bench: Workbench): PriorBlock[] {
  const designOf = (block: PriorBlock) => membersOf(block)[0].term?.design;
  return blocks.map((block) => {
    const { contrastSd, view } = block.distribution;
    if (view?.atMean && designOf(block)) return atLevelMeans(block, bench);
    if (contrastSd === undefined) return block;
    const group = blocks.filter(
      (other) =>
        other.distribution.contrastSd === contrastSd &&
        designOf(other) === designOf(block) &&
        other.family.onlyInPriors === block.family.onlyInPriors,
    );
    return correlated(block, group, bench);
  });
}
