// The coefficient over time of each column whose effect changes, draw by draw.
import { distinctEventTimes } from "../../../models/baselines/cuts.js";
import type { Draws } from "../../../samplers/draws.js";
import type { FrozenColumn } from "../../data/formula/frozen.js";
import type { Chart } from "../../dsl/display.js";
import type { TimedEffect } from "../../dsl/parameters.js";
import { add } from "../../graph/arithmetic.js";
import { broadcast, element } from "../../graph/columns.js";
import { columnLabel } from "../../language/print.js";
import { timeLabel } from "../../model/covariates.js";
import { followUpOf } from "../../model/follow-up.js";
import type { BoundModel } from "../../model/model.js";
import { overDraws } from "../draws/evaluate.js";
import { valuesFromDraw } from "../draws/values.js";
import { evenly } from "./bins.js";
import { bandOf } from "./curves.js";

export interface CoefficientOverTime {
  readonly column: FrozenColumn;
  readonly effects: readonly TimedEffect[];
  /** From the first event to the last, with a time on each side of every step. */
  readonly times: readonly number[];
  /** By time, then by draw. */
  readonly values: readonly Float64Array[];
}

const POINTS = 40;
const JUST_AFTER = 1 + 1e-9;

export function coefficientsOverTime(model: BoundModel, draws: Draws): CoefficientOverTime[] {
  return model.regressions.flatMap(({ timed = [], formula, slopes }) =>
    [...new Set(timed.map(({ column }) => column.name))].map((name) => {
      const effects = timed.filter(({ column }) => column.name === name);
      const events = [...distinctEventTimes(followUpOf(model))];
      const first = events[0];
      const last = events[events.length - 1];
      const even = Array.from({ length: POINTS }, (_, k) => first + ((last - first) * k) / POINTS);
      const steps = effects
        .flatMap(({ cuts = [] }) => cuts)
        .flatMap((cut) => (cut >= first && cut < last ? [cut, cut * JUST_AFTER] : []));
      const times = Float64Array.from(new Set([...evenly(events, POINTS), ...even, ...steps])).sort();
      const parameters = valuesFromDraw(model, draws);
      const main = formula.columns.findIndex((column) => column.name === name);
      const total = add(
        main < 0 ? 0 : element(parameters.of(slopes), main),
        ...effects.map((effect) => effect.at(times, parameters)),
      );
      const values = Array.from(times, () => new Float64Array(draws.chains * draws.iterations));
      overDraws(draws, [broadcast(total, times.length)], ([found], draw) =>
        values.forEach((atTime, k) => (atTime[draw] = found[k])),
      );
      return { column: effects[0].column, effects, times: [...times], values };
    }),
  );
}

export function timeEffectCharts(model: BoundModel, draws: Draws): Chart[] {
  return coefficientsOverTime(model, draws).map(({ column, times, values }) => {
    const ratios = values.map((atTime) => atTime.map(Math.exp));
    return {
      title: `${columnLabel(column.name)}, ${column.comparison}`,
      xLabel: timeLabel(model),
      yLabel: "Hazard ratio",
      logY: true,
      series: [{ band: bandOf(times, ratios, false) }],
      reference: { intercept: 1, slope: 0 },
    };
  });
}
