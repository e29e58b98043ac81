// Efron's rule for tied events, where each row may count for many subjects.
import type { FollowUp } from "../../src/data/outcome/response.js";
import { symmetricEigen } from "../../src/math/linear-algebra.js";
import { sumBy } from "../../src/math/reductions.js";

/** Denominators: the fraction of the tied events' risk that each has lost, and how many of the `subjects` it stands for. */
export interface TiedTerms {
  readonly removed: readonly number[];
  readonly counts: readonly number[];
  readonly subjects: number;
}

/** Each run of terms is as long as its distance from the log's singularity, so 8 nodes leave a relative error of 1e-12. */
const NODES = 8;
const WRITTEN_OUT = 16;
const UNTIED: TiedTerms = { removed: [0], counts: [1], subjects: 1 };

type Rule = readonly { at: number; share: number }[];
/** A cache, since leave-one-out needs the same rules for every draw. */
const rules = new Map<number, Rule>();

/** The Gauss rule for a mean over `size` consecutive whole numbers, about their middle, from Gram's polynomials. */
function gaussRule(size: number): Rule {
  if (size <= NODES) return Array.from({ length: size }, (_, k) => ({ at: k - (size - 1) / 2, share: 1 / size }));
  const jacobi = new Float64Array(NODES * NODES);
  for (let k = 1; k < NODES; k++)
    jacobi[k * NODES + k - 1] = jacobi[(k - 1) * NODES + k] =
      (k / 2) * Math.sqrt((1 - (k / size) ** 2) / (4 * k * k - 1));
  const { values, vectors } = symmetricEigen(jacobi, NODES);
  return Array.from(values, (value, k) => ({ at: value * size, share: vectors[k * NODES] ** 2 }));
}

/** Efron's terms for `subjects` tied events on `rows` rows. Large counts are summed by quadrature, with 8 terms for each doubling. */
export function efronTerms(subjects: number, rows: number): TiedTerms {
  if (subjects === 1) return UNTIED;
  const removed: number[] = [];
  const counts: number[] = [];
  const exact = subjects <= rows ? subjects : Math.min(subjects, WRITTEN_OUT);
  for (let r = subjects - exact; r < subjects; r++) {
    removed.push(r / subjects);
    counts.push(1);
  }
  for (let done = exact; done < subjects; done *= 2) {
    const size = Math.min(done, subjects - done);
    const rule = rules.get(size) ?? gaussRule(size);
    rules.set(size, rule);
    for (const { at, share } of rule) {
      removed.push(1 - (done + (size + 1) / 2 + at) / subjects);
      counts.push(share * size);
    }
  }
  return { removed, counts, subjects };
}

/** How many subjects some rows stand for among tied events. A row is one, unless its weight is a count. */
function subjectsAmong(rows: Int32Array, { weights, unitWeights }: FollowUp): number {
  if (!weights || !unitWeights) return rows.length;
  return Math.max(1, Math.round(sumBy(rows, (row) => weights[row] / unitWeights[row])));
}

/** The denominators of the events on these rows, which are tied. */
export const tiedTerms = (rows: Int32Array, followUp: FollowUp): TiedTerms =>
  efronTerms(subjectsAmong(rows, followUp), rows.length);
