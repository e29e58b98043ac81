// The Gaussian field of a spatial copula. Each censored subject's score is an unknown, within the range that its follow-up allows.
import { InputError } from "../../src/base/errors.js";
import { windowsOf } from "../../src/data/outcome/response.js";
import type { BoundLifetime, Correlation, Field } from "../../src/dsl/lifetime.js";
import type { FittedRows } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { add, logAddExp, neg } from "../../src/graph/arithmetic.js";
import { assemble, broadcast, element, gather, sequence } from "../../src/graph/columns.js";
import { apply, createNode, data, type Node, toNode } from "../../src/graph/node.js";
import { type FieldLayout, fieldLayout } from "../../src/math/neighbours.js";
import { logSurvivalAt } from "../lifetime.js";
import { scoreOf } from "./scores.js";

export function fieldOf(binder: Binder, margin: BoundLifetime, correlation: Correlation): Field {
  const followUp = binder.followUp();
  if (followUp.entry ?? followUp.spells ?? followUp.weights) {
    const fix = 'Remove entry, subject and weights. For areas, use  cluster: "area"';
    throw new InputError(binder.place, "a spatial copula needs one row for each subject, followed from time 0.", fix);
  }
  const { lower, upper } = windowsOf(followUp, margin.discrete);
  const all = sequence(lower.length);
  const isExact = (row: number) => lower[row] === upper[row] && upper[row] < Infinity;
  const censored = all.filter((row) => !isExact(row));
  const unknowns = binder.unknowns("score", censored);
  const memberOf = new Map(Array.from(censored, (row, member) => [row, member]));

  function scores(fitted: FittedRows): Node {
    const at = (times: Float64Array, rows: Int32Array) =>
      logSurvivalAt(margin, gather(data(times), rows), fitted.frame(rows));
    /** Survival at the event is uniform between two values. A standard normal unknown says how far along it lies. */
    function between(rows: Int32Array, most: Node, least?: Node): Node {
      const members = rows.map((row) => memberOf.get(row) ?? 0);
      const along = gather(fitted.frame(rows).of(unknowns), members);
      const fromMost = add(most, apply("normalLogCdf", neg(along)));
      return least ? logAddExp(fromMost, add(least, apply("normalLogCdf", along))) : fromMost;
    }
    const kinds: [Int32Array, (rows: Int32Array) => Node][] = [
      [all.filter(isExact), (rows) => at(lower, rows)],
      [
        censored.filter((row) => lower[row] < Infinity && upper[row] === Infinity),
        (rows) => between(rows, at(lower, rows)),
      ],
      [censored.filter((row) => upper[row] < Infinity), (rows) => between(rows, at(lower, rows), at(upper, rows))],
      [
        censored.filter((row) => lower[row] === Infinity),
        (rows) => between(rows, margin.limit?.(fitted.frame(rows)) ?? toNode(-Infinity)),
      ],
    ];
    const pieces = kinds.flatMap(([positions, of]) =>
      positions.length > 0 ? { positions, value: of(positions) } : [],
    );
    return scoreOf(assemble(pieces, all.length));
  }

  let layout: FieldLayout | undefined;
  function layOut(): FieldLayout {
    const [x, y] = correlation.axes.map(({ values }) => values);
    const points = [...all].sort(
      (a, b) => x[a] - x[b] || y[a] - y[b] || lower[a] - lower[b] || upper[a] - upper[b] || 0,
    );
    return fieldLayout(x, y, points, correlation.neighbours);
  }

  return {
    correlation,
    scores,
    logDensity(fitted) {
      const { blocks, distances } = (layout ??= layOut());
      const pairs = broadcast(correlation.at(data(distances), fitted.frame(all)), distances.length);
      const length = 1 + all.length + distances.length;
      return element(createNode({ op: "gaussianField", index: blocks }, [scores(fitted), pairs], length), 0);
    },
  };
}
