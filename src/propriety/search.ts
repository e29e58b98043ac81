// Constraint generation: solve on a few rows, test the answer on all, and take in the rows that contradict it.
import { confirmed, scaledBlock } from "./block.js";
import { steepestDirection } from "./linear-program.js";
import { type Cone, type Direction, slopes } from "./rows.js";
import { screen } from "./screen.js";

/** Columns along which M b <= 0 for some b that is not 0. */
export interface Offender extends Direction {
  /** Aliased if M b = 0, so that the likelihood is flat both ways; monotone if some rows fall. */
  readonly kind: "aliased" | "monotone";
  /** The rows with M b < 0. */
  readonly strictRows: number[];
}

export type ConeSearchResult = Offender | "pointed" | "undecided";

/** Quantiles of a column to try as its unit. The median ignores an outlier; the extremes serve when the verdict hangs on one. */
const UNIT_LEVELS = [0.5, 1, 0];
/** Enough rows that few rounds are needed, and few enough that each is cheap beside a pass over the data. */
const ROWS_PER_ROUND = 50;
/** A guard against endless search. Hard cases take about 20 rounds, and at most one more for each lost rank. */
const SPARE_ROUNDS = 100;

export function offender(candidate: Direction, products: Float64Array): Offender {
  const strictRows: number[] = [];
  for (let row = 0; row < products.length; row++) if (products[row] < 0) strictRows.push(row);
  if (strictRows.length > 0) return { kind: "monotone", ...candidate, strictRows };
  // Both signs are equally true, so fix one: the first entry is positive.
  const direction = candidate.direction.map((value) => value * Math.sign(candidate.direction[0]));
  return { kind: "aliased", columns: candidate.columns, direction, strictRows };
}

/** The worst row from each of several equal groups of those that rise. That needs no sort, and includes the worst of all. */
function worstRows(products: Float64Array): number[] {
  const worst: number[] = [];
  for (let row = 0, seen = 0; row < products.length; row++) {
    if (products[row] <= 0) continue;
    const group = seen++ % ROWS_PER_ROUND;
    if (group === worst.length || products[row] > products[worst[group]]) worst[group] = row;
  }
  return worst;
}

async function searchInUnits(cone: Cone, columns: readonly number[], working: Set<number>, unitLevel: number) {
  for (let round = 0; round < SPARE_ROUNDS + columns.length; round++) {
    const block = scaledBlock(cone, columns, working, unitLevel);
    const { pointed, level, falling } = screen(block);
    const tryOnAllRows = (vector: Float64Array | undefined) => {
      const candidate = confirmed(cone, block, vector);
      if (!candidate) return undefined;
      const products = slopes(cone, candidate);
      return { candidate, products, rising: worstRows(products) };
    };

    // Aliasing comes first: columns that agree to nine digits are aliased even if the tenth would give a proof.
    let trial = tryOnAllRows(level);
    if (trial?.rising.length !== 0 && pointed) return "pointed";
    if (!trial) {
      trial = tryOnAllRows(falling);
      // The screen's direction is a cheap way to find missing rows. Once it finds none, the program gives a vertex,
      // which has exact zeros and few columns.
      if (!trial?.rising.length) trial = tryOnAllRows(await steepestDirection(block)) ?? trial;
    }
    if (!trial) break;
    if (trial.rising.length === 0) return offender(trial.candidate, trial.products);
    for (const row of trial.rising) working.add(row);
  }
  return "undecided";
}

/**
 * Decides the cone of the given columns alone. A proof on some rows holds for all, since more rows only shrink a cone.
 * `working` holds the rows to start from, and keeps those taken in, for later searches.
 */
export async function search(cone: Cone, columns: readonly number[], working: Set<number>): Promise<ConeSearchResult> {
  if (columns.length === 0) return "pointed";
  for (const unitLevel of UNIT_LEVELS) {
    const outcome = await searchInUnits(cone, columns, working, unitLevel);
    if (outcome === "undecided") continue;
    if (outcome === "pointed" || outcome.kind === "aliased") return outcome;
    // A direction is tested only to a tolerance, within which an outlier can hide a rise. A proof overrules it.
    const provenIn = (level: number) =>
      level !== unitLevel && screen(scaledBlock(cone, columns, working, level)).pointed;
    return UNIT_LEVELS.some(provenIn) ? "pointed" : outcome;
  }
  return "undecided";
}
