// The warnings that a model's parts raise about its draws.
import type { Draws } from "../../../samplers/draws.js";
import { type Warning, warning } from "../../base/warning.js";
import { momentsOf } from "../../data/moments.js";
import { broadcast, pickRows } from "../../graph/columns.js";
import { evaluate } from "../../graph/interpreter.js";
import { evenlySpaced } from "../../math/numbers.js";
import { atZero } from "../../model/latents/effects.js";
import type { BoundModel } from "../../model/model.js";
import { rowsOf } from "../../model/rows.js";
import { DRAW, readDraw, valuesFromDraw } from "../../predict/draws/values.js";

/** This many evenly spaced draws and rows estimate a proportion to within a few percent, which is enough for a warning. */
const MOST_DRAWS = 200;
const MOST_ROWS = 2000;

const atMost = (total: number, most: number) => evenlySpaced(total, Math.min(total, most));

export function cautionWarnings(model: BoundModel, draws: Draws): Warning[] {
  return model.checks.cautions.flatMap((caution) => {
    const fitted = rowsOf(model, valuesFromDraw(model, draws), { effects: () => atZero(model) });
    const rows = atMost(fitted.index.length, MOST_ROWS);
    const measure = broadcast(caution.measure(fitted.frame(rows)), rows.length);
    const weights = fitted.weights && pickRows(fitted.weights, rows);
    const means = Array.from(atMost(draws.chains * draws.iterations, MOST_DRAWS), (k) => {
      const draw = readDraw(draws, k, new Float64Array(draws.names.length));
      return momentsOf(evaluate(measure, { [DRAW]: draw }), weights).mean;
    });
    const message = caution.warning(means);
    return message === undefined ? [] : warning("caution", message);
  });
}
