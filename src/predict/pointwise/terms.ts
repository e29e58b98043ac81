// Each subject's log likelihood under every draw, computed on compiled code for a block of subjects at a time.
import type { Draws } from "../../../samplers/draws.js";
import type { Spells } from "../../data/outcome/response.js";
import type { Values } from "../../dsl/parameters.js";
import { add, mul, select, sub } from "../../graph/arithmetic.js";
import { assemble, broadcast, gather, segmentLogSumExp, segmentSum, sequence } from "../../graph/columns.js";
import { data, type Node } from "../../graph/node.js";
import { type Completions, completionsOf } from "../../model/missing/completions.js";
import { type BoundModel, couplesRows } from "../../model/model.js";
import { type Choice, columnTerm, rowsOf } from "../../model/rows.js";
import { ownersOf, someSubjects, type Subjects, subjectsOf } from "../../model/subjects.js";
import { NUMBERS_IN_BLOCK, overDraws, type Terms } from "../draws/evaluate.js";
import { valuesFromDraw } from "../draws/values.js";
import { coupledTerms } from "./leave-out.js";
import type { SubjectTerms } from "./subject-terms.js";

/** For each row: the log density of what is predicted, and of what is given. An outcome is predicted from the columns. */
function rowTerms(model: BoundModel, values: Values, choice: Choice) {
  const rows = rowsOf(model, values, { ...choice, unweighted: true });
  const { length } = rows.index;
  const frame = rows.frame(sequence(length));
  const columns = model.observed.map((column) => ({
    term: columnTerm(column, rows, frame),
    isMissing: data(Float64Array.from(rows.index, (row) => Number(Number.isNaN(column.values[row])))),
  }));
  const outcome = model.likelihood?.pointwise?.(rows);
  return {
    predicted: broadcast(outcome ?? add(...columns.map(({ term, isMissing }) => select(isMissing, 0, term))), length),
    given: broadcast(
      add(...columns.map(({ term, isMissing }) => (outcome ? term : select(isMissing, term, 0)))),
      length,
    ),
  };
}

/** Rows `from` to `to` - 1, of which some lack a level. Each way to fill a row counts by its probability, given the rest. */
function summedOut(model: BoundModel, values: Values, all: Completions, from: number, to: number): Node {
  const ways = sequence(all.index.length).filter((way) => all.index[way] >= from && all.index[way] < to);
  const index = ways.map((way) => all.index[way]);
  const incomplete = new Set(index);
  const complete = sequence(to - from).filter((k) => !incomplete.has(from + k));
  const pieces = [];
  if (complete.length > 0) {
    const { predicted } = rowTerms(model, values, { index: complete.map((k) => from + k) });
    pieces.push({ value: predicted, positions: complete });
  }
  if (ways.length > 0) {
    const replaced = new Map([...all.replaced].map(([name, column]) => [name, gather(column, ways)]));
    const { predicted, given } = rowTerms(model, values, { index, replaced });
    const owner = ways.map((way) => all.owner[way] - all.owner[ways[0]]);
    const total = (terms: Node) => segmentLogSumExp(terms, owner, incomplete.size);
    const positions = Int32Array.from(incomplete, (row) => row - from);
    pieces.push({ value: sub(total(add(predicted, given)), total(given)), positions });
  }
  return assemble(pieces, to - from);
}

function summedOverRows(model: BoundModel, values: Values, block: Spells, weights: Float64Array): Node {
  const { order, bounds } = block;
  const spells = order.length > weights.length ? { order: sequence(order.length), bounds } : undefined;
  const { predicted } = rowTerms(model, values, { index: order, spells });
  if (!spells) return predicted;
  const owners = ownersOf(block);
  const shares = Float64Array.from(order, (row, k) => (model.modelFrame.weights?.[row] ?? 1) / weights[owners[k]]);
  return segmentSum(mul(data(shares), predicted), owners, weights.length);
}

function independentTerms(model: BoundModel, draws: Draws, subjects: Subjects): Terms {
  const values = valuesFromDraw(model, draws);
  const completions = completionsOf(model);
  const total = draws.chains * draws.iterations;
  return (from, to, out) => {
    const chosen = sequence(to - from).map((k) => from + k);
    // A model with missing values has one row for each subject.
    const terms = completions
      ? summedOut(model, values, completions, from, to)
      : summedOverRows(model, values, someSubjects(subjects, chosen), subjects.weights.subarray(from, to));
    overDraws(draws, [terms], ([column], draw) => {
      for (let k = 0; k < column.length; k++) out[k * total + draw] = column[k];
    });
  };
}

/**
 * Minus each term is the log importance ratio that leaves out one person's outcome.
 * - Start-stop rows are summed, and with late entry the term is conditional on surviving to it.
 * - It is the outcome's density given the covariates that were seen. Missing levels are summed out, and other missing
 *   values stay at their draws. With no outcome, it is the density of the values seen in the `observe` columns.
 * - Under `cox` it is the log likelihood with that person less the log likelihood without, so the terms have no
 *   meaningful sum. All missing values then stay at their draws.
 * - Historical rows belong to the prior, and have no terms.
 */
export function* pointwise(model: BoundModel, draws: Draws, numbers = NUMBERS_IN_BLOCK): Generator<SubjectTerms> {
  const subjects = subjectsOf(model.modelFrame);
  const total = draws.chains * draws.iterations;
  const { length } = subjects.weights;
  const isCoupled = couplesRows(model);
  const fill = (isCoupled ? coupledTerms : independentTerms)(model, draws, subjects);
  const size = Math.max(1, Math.min(length, Math.floor(numbers / total)));
  const block = new Float64Array(size * total);
  for (let from = 0; from < length; from += size) {
    const to = Math.min(length, from + size);
    fill(from, to, block);
    for (let subject = from; subject < to; subject++) {
      const start = (subject - from) * total;
      yield { subject, weight: subjects.weights[subject], logLikelihood: block.subarray(start, start + total) };
    }
  }
}
