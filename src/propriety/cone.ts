// Decides whether b = 0 is the only solution of M b <= 0, and if not, names the columns to blame.
// With a flat prior, that is whether the posterior exists (Chen, Ibrahim and Shao, Theorems 2.1 and 2.2).
import { evenlySpaced } from "../math/numbers.js";
import { type Cone, entry, risingRows, slopes } from "./rows.js";
import { offender, type Offender, search } from "./search.js";

export type { Cone, Offender };

/**
 * `pointed` rests on a proof that allows for rounding, and each offender has been tested on every raw row.
 * Offenders share no column, and no column can be left out of one. Other offending sets may overlap them.
 */
export type ConeVerdict =
  | { readonly kind: "pointed" }
  | { readonly kind: "undecided" }
  | { readonly kind: "open"; readonly offenders: Offender[] };

/** Random rows surround the origin once there are over two for each column (Wendel, 1962). Real ones are lopsided. */
const ROWS_PER_COLUMN = 5;
const SPARE_ROWS = 30;

function allFinite(column: Float64Array): boolean {
  for (let i = 0; i < column.length; i++) if (!Number.isFinite(column[i])) return false;
  return true;
}

/** The first row in which a column has the given sign, or -1. */
function firstWithSign(cone: Cone, column: number, sign: number): number {
  for (let row = 0; row < cone.plus.length; row++) if (sign * entry(cone, cone.columns[column], row) > 0) return row;
  return -1;
}

/**
 * If the rows with M b = 0 admit only multiples of b, so does the cone, and every column of b is needed.
 * One search then does the work of one for each column, as when a factor's reference level has no events.
 */
async function isOnlyRay(cone: Cone, found: Offender, working: Set<number>): Promise<boolean> {
  const plus = cone.plus.slice();
  const minus = cone.minus.slice();
  for (const row of found.strictRows) plus[row] = minus[row] = -1;
  return (await search({ ...cone, plus, minus }, found.columns.slice(1), new Set(working))) === "pointed";
}

/** Drops each column in turn, and keeps the loss if the rest still offend. */
async function minimal(cone: Cone, found: Offender, working: Set<number>): Promise<Offender> {
  if (await isOnlyRay(cone, found, working)) return found;
  let smallest = found;
  for (const column of found.columns) {
    if (!smallest.columns.includes(column)) continue;
    const others = smallest.columns.filter((other) => other !== column);
    const outcome = await search(cone, others, working);
    if (typeof outcome === "object") smallest = outcome;
  }
  return smallest;
}

async function decideListed(cone: Cone): Promise<ConeVerdict> {
  if (!cone.columns.every(allFinite)) return { kind: "undecided" };
  const offenders: Offender[] = [];
  const working = new Set<number>();

  // A column of one sign offends alone, which is the usual case and needs no solver. Any other column brings a row of
  // each sign to the search, so that a rare factor level is represented from the start.
  let remaining: number[] = [];
  for (const column of cone.columns.keys()) {
    const positive = firstWithSign(cone, column, 1);
    const negative = firstWithSign(cone, column, -1);
    if (positive >= 0 && negative >= 0) {
      remaining.push(column);
      working.add(positive).add(negative);
    } else {
      const candidate = { columns: [column], direction: [positive < 0 ? 1 : -1] };
      offenders.push(offender(candidate, slopes(cone, candidate)));
    }
  }
  const spread = Math.min(cone.plus.length, ROWS_PER_COLUMN * remaining.length + SPARE_ROWS);
  for (const row of evenlySpaced(cone.plus.length, spread)) working.add(row);

  for (;;) {
    const outcome = await search(cone, remaining, working);
    if (typeof outcome === "string") return offenders.length > 0 ? { kind: "open", offenders } : { kind: outcome };
    const found = await minimal(cone, outcome, working);
    offenders.push(found);
    remaining = remaining.filter((column) => !found.columns.includes(column));
  }
}

/**
 * A table that holds NaN or an infinity is undecided. Unlisted rows are taken in when they contradict an offender. Each
 * round lists a new one, so the search ends.
 */
export async function decideCone(cone: Cone): Promise<ConeVerdict> {
  const verdict = await decideListed(cone);
  if (verdict.kind !== "open") return verdict;
  const added = verdict.offenders.flatMap(({ kind, columns, direction }) =>
    (kind === "aliased" ? [1, -1] : [1]).flatMap((sign) =>
      risingRows(cone, { columns, direction: direction.map((value) => sign * value) }),
    ),
  );
  if (added.length === 0) return verdict;
  const [plus, minus] = [cone.plus, cone.minus].map((rows, side) =>
    Int32Array.from([...rows, ...added.map((row) => row[side])]),
  );
  return decideCone({ ...cone, plus, minus });
}
