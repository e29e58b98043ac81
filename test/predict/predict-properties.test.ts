// What holds for the predictions of every registered lifetime.
import { expect, test } from "vitest";
import { lifetimeOf } from "../../src/dsl/outcome.js";
import { sequence } from "../../src/graph/columns.js";
import { walk } from "../../src/model/registry.js";
import { LIFETIMES, OUTCOMES } from "../models/combinations.js";
import { atValues, createRandom, densityOf, drawsOf } from "../models/harness.js";
import { EXHAUSTIVE } from "../support.js";
import { expectAllClose, integral, predictorFor } from "./predicting.js";

const { data, outcome } = OUTCOMES["right-censored"];
const ROW = 5;

/** By default, each part alone and every seventh combination. */
const CASES = LIFETIMES.filter(({ name }, turn) => EXHAUSTIVE || !/[(,]/.test(name) || turn % 7 === 0);

test.each(CASES)("$name: predictions follow from the survival that was fitted", async ({ make }) => {
  const isDiscrete = [...walk(make(1))].some(({ value }) => value.part === "discrete");
  const unit = isDiscrete ? 10 : 365.25;
  const rows = data.map((row) => ({ ...row, time: isDiscrete ? Math.round(10 * row.time) : unit * row.time }));
  const { bound, names, start, reported } = await densityOf({ data: rows, outcome, likelihood: make(unit) });
  const { normal } = createRandom(7);
  const draw = reported(start.map((value) => value + 0.3 * normal()));
  const { values } = predictorFor(bound, drawsOf(Object.fromEntries(names.map((name, k) => [name, [draw[k]]]))));
  const fitted = atValues(bound, Object.fromEntries(names.map((name, k) => [name, draw[k]])));
  const everyone = (time: number) => fitted.logSurvival(rows.map(() => time)).map(Math.exp);
  const own = (times: readonly number[]) => fitted.logSurvival(times, sequence(times.length).fill(ROW)).map(Math.exp);
  const average = (each: readonly number[]) =>
    each.reduce((total, value, row) => total + value * rows[row].count, 0) /
    rows.reduce((total, { count }) => total + count, 0);
  const [time, alone] = [isDiscrete ? 23 : 2.34 * unit, { data: [rows[ROW]] }];

  expectAllClose(values({ times: time, data: rows }), everyone(time), 1e-12, "survival");
  const [before, after] = (isDiscrete ? [time - 1, time] : [time * (1 - 1e-5), time * (1 + 1e-5)]).map((at) =>
    average(everyone(at)),
  );
  const hazard = isDiscrete ? 1 - after / before : Math.log(before / after) / (2e-5 * time);
  expectAllClose(values({ quantity: "hazard", times: time, standardize: true }), [hazard], 1e-6, "standardised hazard");

  const areas = values({ quantity: "rmst", times: time, data: rows.slice(0, 8) });
  expectAllClose(values({ quantity: "rmst", times: time, ...alone }), [areas[ROW]], 1e-13, "area alone");
  // Where there are cuts, short panels keep the error at their corners small.
  const edges = Array.from({ length: lifetimeOf(bound).pieces === "steps" ? 101 : 9 }, (_, k) => k);
  const area = isDiscrete
    ? own([...sequence(time)]).reduce((a, b) => a + b)
    : integral(
        own,
        edges.map((k) => (k * time) / edges.at(-1)),
      );
  expectAllClose([areas[ROW]], [area], isDiscrete ? 1e-14 : 1e-6, "area");

  const share = 1 - Math.sqrt(own([time])[0]);
  const [quantile] = values({ quantity: "quantile", probabilities: share, ...alone });
  const [earlier, then] = own(isDiscrete ? [quantile - 1, quantile] : [quantile * (1 - 1e-9), quantile * (1 + 1e-9)]);
  expect(earlier > 1 - share && then <= 1 - share).toBe(true);

  // A mean is infinite if anyone lasts for ever, and is otherwise what a restricted mean tends to.
  const [mean] = values({ quantity: "mean", ...alone });
  const [far] = own([1e30 * unit]);
  if (far > 1e-30) expect(mean).toBeGreaterThan(1e30 * unit * far);
  else if (far < 1e-45 && !isDiscrete && mean < Infinity)
    expectAllClose([mean], values({ quantity: "rmst", times: 1e30 * unit, ...alone }), 1e-6, "mean");
  else expect(mean).toBeGreaterThan(area);
});
