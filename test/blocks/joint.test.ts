// Joint-distribution tests (Geweke 2004): an exact conditional must keep the joint law of the unknowns and the data.
import { expect, test } from "vitest";
import * as riskset from "../../index.js";
import { hazardsBlock } from "../../samplers/blocks/hazards.js";
import type { Evaluator, HazardsSpec } from "../../samplers/blocks/specs.js";
import { evaluate, evaluateAll } from "../../src/graph/interpreter.js";
import { createRandom, type Random } from "../../src/math/random.js";
import { bindModel } from "../../src/model/bound-model.js";
import { objectiveOf } from "../../src/model/objective.js";
import { bind } from "../models/harness.js";
import { batchMeans } from "../samplers/monte-carlo.js";
import { expectNear } from "../support.js";
import { exposures, plain, stepHazard } from "./reference.js";
import { compiled, ERRORS, expectMean, expit, outcome, range, total } from "./support.js";

const { atMean, bernoulli, categorical, gamma, mixtureCure, piecewiseExponential, poisson } = riskset;
const { promotionTimeCure, proportionalHazards } = riskset;
const CUTS = [0.3, 0.7];
const END = 1.2;
const [SHAPE, RATE, KEEP] = [3, 3, 0.3];
const X = [0, 1, 1, 2, 3];
const MEAN_X = total(X) / X.length;
const exponential = (random: Random) => -Math.log1p(-random.uniform());

/** The time at which the cumulative hazard reaches `level`, censored at the end of the study. */
function follow(hazards: readonly number[], level: number) {
  let time = 0;
  for (const [j, width] of exposures(CUTS, END).entries()) {
    if (level < hazards[j] * width) return { time: time + level / hazards[j], event: 1 };
    [time, level] = [time + width, level - hazards[j] * width];
  }
  return { time: END, event: 0 };
}

/** Data are compiled into a program, and here they change at every step, so the graphs are interpreted. */
function interpreted(entries, inputs: Record<string, Float64Array>): Evaluator {
  return {
    input: (name) => inputs[name],
    entry(name) {
      const outputs = entries[name].map(({ length }) => new Float64Array(length));
      return { outputs, run: () => evaluateAll(entries[name], inputs).forEach((value, k) => outputs[k].set(value)) };
    },
  };
}

const CURES = {
  none: { wrap: (inner) => inner, causes: () => 1 },
  poisson: { wrap: (inner) => promotionTimeCure(inner, { theta: 1.5 }), causes: (random) => random.poisson(1.5) },
  binomial: { wrap: (inner) => mixtureCure(inner, { cure: 0.4 }), causes: (random) => Number(random.uniform() > 0.4) },
};

test.each([
  { cure: "none", slope: 0, centred: false, random: false },
  { cure: "none", slope: 0.5, centred: false, random: false },
  { cure: "none", slope: 0.5, centred: true, random: true },
  { cure: "poisson", slope: 0.5, centred: true, random: false },
  { cure: "poisson", slope: 0, centred: false, random: true },
  { cure: "binomial", slope: 0.5, centred: false, random: true },
])("the draw of gamma hazards keeps the joint law: %j", async ({ cure, slope, centred, random: isRandom }) => {
  const random = createRandom(1);
  const steps = piecewiseExponential({ cuts: CUTS, ...(isRandom && { keep: bernoulli(KEEP) }) });
  const prior = centred ? atMean(gamma(SHAPE, RATE)) : gamma(SHAPE, RATE);
  const likelihood = CURES[cure].wrap(slope ? proportionalHazards(steps, "x") : steps);

  function fromPrior() {
    const hazards: number[] = [];
    for (const j of range(3)) {
      const isNew = j === 0 || !isRandom || random.uniform() < KEEP;
      hazards[j] = isNew ? random.gamma(SHAPE, RATE) * Math.exp(centred ? -slope * MEAN_X : 0) : hazards[j - 1];
    }
    return hazards;
  }
  const simulate = (hazards: number[]) =>
    X.map((x) => ({ x, ...follow(hazards, exponential(random) / (CURES[cure].causes(random) * Math.exp(slope * x))) }));
  // riskset refuses other data, so both simulators condition on this.
  const isUsable = (rows) => rows.some(({ event }) => event === 1) && rows.some(({ time }) => time > CUTS[1]);
  const statistics = (hazards: number[], rows) => [
    ...hazards.flatMap((hazard) => [Math.log(hazard), Math.log(hazard) ** 2]),
    ...[0, 1].map((j) => Number(Math.abs(Math.log(hazards[j + 1] / hazards[j])) < 1e-12)),
    total(rows.map(({ x, time, event }) => plain(event, stepHazard(CUTS, hazards, time), slope * x))),
  ];

  const forward = range(12_000)
    .map(fromPrior)
    .map((hazards) => ({ hazards, rows: simulate(hazards) }))
    .filter(({ rows }) => isUsable(rows))
    .slice(0, 2000);
  let { hazards, rows } = forward[0];
  const first = await bind(riskset.model({ data: rows, outcome, likelihood, priors: { hazard: prior } }));
  const { start, stateStart, names, reported, coordinateNames } = objectiveOf(first, "gibbs");
  const inputs = {
    position: start.slice(),
    state: stateStart.slice(),
    causes: new Float64Array(X.length),
    "unit hazards": new Float64Array(3),
  };
  const read = (name: string) => evaluate(reported, inputs)[names.indexOf(name)];
  if (slope) {
    inputs.position[coordinateNames.indexOf("beta[x]")] = 1;
    inputs.position[coordinateNames.indexOf("beta[x]")] = slope / read("beta[x]");
  }

  const successive = range(520).map(() => {
    const proposed = simulate(hazards);
    if (isUsable(proposed)) rows = proposed;
    const column = (name: string) => ({ kind: "number", values: Float64Array.from(rows, (row) => row[name]) }) as const;
    const columns = new Map(["time", "event", "x"].map((name) => [name, column(name)]));
    const { updates } = objectiveOf(bindModel(first.description, { ...first.modelFrame.table, columns }), "gibbs");
    const { spec, entries } = updates[updates.length - 1];
    hazardsBlock(spec as HazardsSpec, interpreted(entries, inputs), inputs.state).step(inputs.position, random);
    hazards = range(3).map((j) => read(`hazard[${j + 1}]`));
    return statistics(hazards, rows);
  });
  const independent = forward.map((draw) => statistics(draw.hazards, draw.rows));
  successive[0].forEach((_, k) => {
    const [a, b] = [successive.slice(20), independent].map((series) => batchMeans(series.map((row) => row[k])));
    expectNear(a.mean, b.mean, ERRORS * Math.hypot(a.error, b.error), `statistic ${k}`);
    if (k < 6) expect(a.effective).toBeGreaterThan(50);
  });
});

// Given the parameters, rows are independent, so each incomplete row is one replicate of the test.
test.each([
  ["a level that is summed out", false],
  ["a level and a count that are drawn", true],
])("the draw of %s keeps the joint law of covariates and times", async (_, countIsMissing) => {
  const random = createRandom(2);
  const [seen, hidden] = [200, 3000];
  const hazards = [0.5, 1, 0.7];
  const effects = [0, 0.9, -0.8];
  const eta = ({ level, visits }) => effects[level] + 0.4 * visits;
  const truth = range(seen + hidden).map(() => {
    const z = random.normal();
    const odds = [1, Math.exp(0.3 + z), Math.exp(-0.2 - 0.5 * z)];
    const mark = random.uniform() * total(odds);
    const level = Number(mark > odds[0]) + Number(mark > odds[0] + odds[1]);
    const visits = random.poisson(Math.exp(0.1 + 0.3 * level));
    return { z, level, visits, ...follow(hazards, exponential(random) / Math.exp(eta({ level, visits }))) };
  });
  const { bound, objective, target, names, positionOf } = await compiled({
    data: truth.map((row, i) => (i < seen ? row : { ...row, level: null, ...(countIsMissing && { visits: null }) })),
    outcome,
    likelihood: proportionalHazards(piecewiseExponential({ cuts: CUTS, hazard: hazards }), "factor(level) + visits"),
    observe: { level: categorical("z"), visits: poisson("level") },
  });
  const position = positionOf({
    "beta[level=1]": effects[1],
    "beta[level=2]": effects[2],
    "beta[visits]": 0.4,
    "level.p[1:intercept]": 0.3,
    "level.p[1:z]": 1,
    "level.p[2:intercept]": -0.2,
    "level.p[2:z]": -0.5,
    "visits.rate[intercept]": 0.1,
    "visits.rate[level]": 0.3,
  });
  for (const { name, block, missingRows } of bound.observed)
    missingRows.forEach((row, member) => (target.discrete[objective.indexOf(block, member)] = truth[row][name]));
  expect(target.blocks).toHaveLength(countIsMissing ? 2 : 0);
  for (let sweep = 0; sweep < 20; sweep++) for (const block of target.blocks) block.step(position, random);

  const draw = target.report(position, random);
  const values = new Map(names.map((name, k) => [name, draw[k]]));
  const pairs = truth.slice(seen).map((row, k) => {
    const [level, visits = row.visits] = ["level", "visits"].map((name) => values.get(`${name}[${seen + k + 1}]`));
    return [row, { ...row, level, visits }];
  });
  for (const name of countIsMissing ? ["level", "visits"] : ["level"])
    expect(pairs.filter(([before, after]) => before[name] !== after[name]).length).toBeGreaterThan(hidden / 4);
  const statistics = [
    ({ level }) => Number(level === 1),
    ({ level }) => Number(level === 2),
    ({ level, z }) => Number(level === 1) * z,
    ({ level, visits }) => level * visits,
    ({ visits }) => visits,
    ({ visits }) => Number(visits === 0),
    (row) => expit(eta(row)) * (row.time - 0.5),
    (row) => eta(row) * row.event,
  ];
  statistics.forEach((of, k) =>
    expectMean(
      pairs.map(([before, after]) => of(after) - of(before)),
      0,
      `statistic ${k}`,
    ),
  );
});
