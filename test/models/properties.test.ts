// What holds for every model, over every registered lifetime, every kind of outcome and their combinations.
import { describe, expect, test } from "vitest";
import { cox, gammaProcess } from "../../index.js";
import { isPart } from "../../src/dsl/shapes.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { bindModel } from "../../src/model/bound-model.js";
import { objectiveOf } from "../../src/model/objective.js";
import { partOf, walk } from "../../src/model/registry.js";
import { generate } from "../../src/simulation/generator.js";
import { expectNear, isDue } from "../support.js";
import { awkwardModel } from "./awkward.js";
import { expectClose, LIFETIMES, OUTCOMES, SHARED, split, TERMS } from "./combinations.js";
import { atValues, createRandom, densityOf } from "./harness.js";
import { expectOnePosterior, expectSameCurves, expectUnmoved } from "./inference-properties.js";

const partsIn = (likelihood) => [...walk(likelihood)].map(({ value }) => value).filter(isPart);
const nudged = (start: Float64Array, seed: number, size = 0.3) => {
  const { normal } = createRandom(seed);
  return start.map((value) => value + size * normal());
};
const mapped = (rows, change) => rows.map((row) => ({ ...row, ...change(row) }));
const inUnit = (rows, unit: number, round = (time: number) => time) =>
  mapped(rows, (row) =>
    Object.fromEntries(["time", "lower", "upper", "entry"].map((name) => [name, round(row[name] * unit)])),
  );

/** Changes that should not matter. They are made all at once, so a fault in any one or any pair of them shows. */
const CHANGES = {
  split: (rows) => split(rows, 0.4),
  repeats: (rows) =>
    rows.flatMap((row) => Array.from({ length: row.count }, (_, k) => ({ ...row, id: row.id + 100 * k, count: 1 }))),
  // A baseline at covariates of 0 then overflows, except that a chance of cure there has to be stored.
  shift: (rows, by = rows.some(({ lower }) => lower === Infinity) ? 200 : 2000) =>
    mapped(rows, ({ x, z }) => ({ x: x + by, z: z - by })),
  scale: (rows) => mapped(rows, ({ x }) => ({ x: x * 1000 })),
  order: (rows) => rows.toSorted((a, b) => Math.sin(a.x) - Math.sin(b.x)),
};

const ORDERED = ["right-censored", "start-stop"];
const MODELS = [
  { name: "cox, Efron", make: () => cox(TERMS), kinds: ORDERED },
  { name: "cox, Efron, strata", make: () => cox(`${TERMS} + strata(site)`), kinds: ORDERED },
  { name: "cox, Breslow, strata", make: () => cox(`${TERMS} + strata(site)`, { ties: "breslow" }), kinds: ORDERED },
  {
    name: "cox, gamma process",
    make: () => cox(TERMS, { baseline: gammaProcess(1) }),
    // It needs everyone at risk from the start.
    exempt: ["split"],
    kinds: ["right-censored"],
  },
  { name: "cox, random effects", make: () => cox(`${TERMS} + (1 | site)`, { ties: "breslow" }), kinds: ORDERED },
  ...LIFETIMES,
  ...SHARED,
];

/** How much each property found to judge, so that none passes by finding nothing. */
const judged = { coefficients: 0, recodings: 0, samplers: 0 };

describe.each(MODELS.map((entry, turn) => ({ ...entry, turn })))(
  "$name",
  ({ name, make, exempt = [], kinds, turn, isShared }) => {
    const parts = partsIn(make(1));
    const [isCox, isDiscrete] = ["cox", "discrete"].map((wanted) => parts.some(({ part }) => part === wanted));
    const hasUnit = parts.some((part) => partOf(part).traits.dependsOn(part.args).timeUnit);

    // The rest draw more than one number for a row, and test/simulation checks them against closed forms.
    const canInvert = !isCox && !isShared && parts[0].part !== "excessHazard";

    function modelOf(kind: string, { change = (rows) => rows, unit = 1 } = {}) {
      const { data, outcome } = OUTCOMES[kind];
      const rows = isDiscrete ? inUnit(change(data), 10, Math.round) : inUnit(change(data), unit);
      return { data: rows, outcome: { ...outcome, weighting: "frequency" }, likelihood: make(isDiscrete ? 10 : unit) };
    }

    /** Each row's term follows from the survival function alone, which starts at 0 and never rises. */
    function expectTerms(density, rows) {
      const position = nudged(density.start, 7);
      const reported = density.reported(position);
      const fitted = atValues(density.bound, Object.fromEntries(density.names.map((name, k) => [name, reported[k]])));
      const at = (time) => fitted.logSurvival(rows.map((row) => Math.min(time(row), 1e300)));
      const start = ({ lower, upper }) => (isDiscrete && lower === upper ? lower - 1 : lower);
      const [entered, from, to] = [({ entry }) => entry, start, ({ upper }) => upper].map(at);
      // From the left, since pieces are closed on the right.
      const [before, earlier] = [1e-5, 2e-5].map((step) => at(({ lower }) => Math.max(0, lower - step)));
      const terms = density.pointwise(position);
      const wrong = rows.filter(({ lower, upper, entry, count }, i) => {
        const hazard = -(3 * from[i] - 4 * before[i] + earlier[i]) / 2e-5;
        const chance = lower === upper && !isDiscrete ? hazard : -Math.expm1(to[i] - from[i]);
        const given = Math.exp(terms[i] / count - (from[i] - entered[i]));
        // A difference of survivals cannot resolve a hazard below about 1e-9.
        const isNear = Math.abs(given - (upper < Infinity ? chance : 1)) <= 1e-6 * given + 1e-9 * (1 - from[i]);
        return !(isNear && from[i] <= entered[i] && (entry > 0 || entered[i] === 0));
      });
      expect(wrong).toEqual([]);
      const total = terms.reduce((sum, term) => sum + term);
      expectClose(total, density.logLikelihood(position), 1e-12, "the total");
    }

    test("under every kind of outcome, its terms follow from its survival, and nothing changes that should not", async () => {
      for (const [k, kind] of (kinds ?? Object.keys(OUTCOMES)).entries()) {
        // Only a cure model gives everyone a chance of cure, whatever its parameters.
        if (kind === "known cures" && !/Cure|defective/.test(parts.map(({ part }) => part).join())) continue;
        if (kind === "known cures" && parts[0].part === "excessHazard") continue;
        const model = modelOf(kind);
        const original = await densityOf(model);
        if (!isCox && !isShared) expectTerms(original, model.data);
        if (!isCox && !isShared && !isDue(turn + k)) continue;

        const { regressions } = original.bound;
        const { blocks } = original.bound.parameters;
        const { notes } = original.bound.display;
        const isAbsorbed = (regression) =>
          blocks.some(({ shifts }) => shifts.some((shift) => shift.regression === regression));
        const canShift = isCox || regressions.every(isAbsorbed) || /at the mean covariates/.test([...notes].join());
        const changes = Object.keys(CHANGES).filter(
          (name) =>
            !exempt.includes(name) && (name !== "shift" || canShift) && (name !== "split" || model.outcome.subject),
        );
        const change = (rows) => changes.reduce((so, name) => CHANGES[name](so), rows);
        const after = await densityOf(modelOf(kind, { change, unit: hasUnit ? 1 : 365.25 }));

        // Coordinates are measured from a start that follows the data, so equal steps from it reach the same model.
        const [first, second] = [original, after].map(({ start, logLikelihood, logDensity }) =>
          [logLikelihood, logDensity].map((of) => of(nudged(start, 1)) - of(nudged(start, 2))),
        );
        expect(after.start.length).toBe(original.start.length);
        expectClose(second[0], first[0], 1e-7, `the likelihood, ${kind}`);
        // The centres and spreads of default priors are rounded to five digits.
        expectNear(second[1], first[1], 3e-4, `the posterior, ${kind}`);
      }
    });

    test.runIf(canInvert && (!name.includes("(") || isDue(turn)))(
      "simulated times follow its survival function",
      async () => {
        const model = modelOf("start-stop");
        const { bound, start, names, reported } = await densityOf(model);
        const values = Object.fromEntries(reported(nudged(start, 7)).map((value, k) => [names[k], value]));
        const chances = model.data.map((_, row) => (row + 0.5) / model.data.length);
        const uniform = (
          (queue) => () =>
            queue.shift()
        )([...chances]);
        const cohort = { table: bound.modelFrame.table, followed: bound.modelFrame.outcome };
        const { time } = generate(bound, new Map(Object.entries(values)), cohort, { uniform }).events;
        const { logSurvival } = atValues(bound, values);
        const entered = logSurvival(model.data.map(({ entry }) => entry));
        // Each row's time is where its chance of the event since entry passes its uniform number.
        const [before, after] = [(t) => (isDiscrete ? t - 1 : t * (1 - 1e-9)), (t) => t * (1 + 1e-9)].map((near) =>
          logSurvival(Array.from(time, (t) => Math.min(near(t), 1e200))).map(
            (log, row) => -Math.expm1(log - entered[row]),
          ),
        );
        const isRight = (chance, row) =>
          before[row] <= chance + 1e-9 && (time[row] === Infinity || chance <= after[row] + 1e-9);
        expect(chances.filter((chance, row) => !isRight(chance, row))).toEqual([]);
      },
    );

    // These compare maxima, which sampled effects and the link of an index do not have, and two sites cannot identify.
    const hasMaximum = !isShared && !/index|random/.test(name);
    const hasDefaults = !parts.some(({ part }) => part === "lifetime");
    test.runIf(hasMaximum && hasDefaults && (isCox || isDue(turn)))(
      "on awkward designs, default priors move no well-identified coefficient, and recoding changes no curve",
      async () => {
        for (const seed of isCox ? [0, 1, 2, 3, 4, 5].map((k) => 6 * turn + k) : [turn]) {
          const model = awkwardModel(make, seed);
          // The data cannot separate two cure fractions, so their priors move the slopes of either. `check` warns of it.
          if (!name.includes("Cure(defective")) judged.coefficients += await expectUnmoved(model);
          // A hazard ratio scales the Box-Cox index, so its default prior is for the reference level (see the manual's priors).
          if (name !== "proportionalHazards(boxCoxCure)") judged.recodings += Number(await expectSameCurves(model));
        }
      },
    );

    test.runIf(isDue(turn, 25))(
      "every sampler gives one posterior, or says that it has not",
      async () => {
        judged.samplers += await expectOnePosterior(modelOf("right-censored"), [
          "auto",
          "nuts",
          "hmc",
          "metropolis",
          "gibbs",
        ]);
      },
      600_000,
    );

    test("bound again from what a run saves, it is the same model", async () => {
      const { bound, start, logDensity } = await densityOf(modelOf("right-censored"));
      const { description, modelFrame } = bound;
      const reopened = objectiveOf(
        bindModel(description, modelFrame.table, JSON.parse(JSON.stringify(bound.resolution()))),
        "posterior",
      );
      const position = nudged(start, 5);
      expect(evaluate(reopened.logDensity, { position, state: reopened.stateStart })[0]).toBe(logDensity(position));
    });

    test("even with rows far out, its gradient is that of finite differences, and compiling changes nothing", async () => {
      const kind = kinds?.at(-1) ?? "start-stop and mixed";
      // Two rows a hundred mean lifetimes out weigh too little to move the start.
      const far = [0, 1].map((event) => ({
        ...OUTCOMES.mixed.data[event],
        ...{
          id: 50 + event,
          entry: 0,
          time: 400,
          lower: 400,
          upper: event ? 400 : Infinity,
          event,
          count: isCox ? 1 : 1e-9,
        },
      }));
      const density = await densityOf(modelOf(kind, { change: (rows) => [...rows, ...far] }));
      const [position, direction] = [
        nudged(density.start, 3, 0.1),
        nudged(new Float64Array(density.start.length), 4, 1),
      ];
      const [value, slopes] = [density.logDensity(position), density.gradient(position)];
      const [up, down] = [1e-6, -1e-6].map((step) =>
        density.logDensity(position.map((x, k) => x + step * direction[k])),
      );
      const slope = slopes.reduce((total, each, k) => total + each * direction[k], 0);
      expectNear(slope, (up - down) / 2e-6, 1e-7 * (Math.abs(slope) + Math.abs(value)), "the slope");

      const [target, gradient] = [density.compile(), new Float64Array(position.length)];
      expectClose(target.gradient(position, gradient), value, 1e-10);
      expectClose(target.value(position), value, 1e-10);
      slopes.forEach((expected, k) =>
        expectNear(gradient[k], expected, 1e-10 * (Math.abs(expected) + Math.abs(value)), `the slope along ${k}`),
      );
      density.reported(position).forEach((expected, k) => expectClose(target.report(position)[k], expected, 1e-11));
    });
  },
);

test("the properties of default priors and samplers had cases to judge", () => {
  expect(judged.coefficients).toBeGreaterThan(100);
  expect(judged.recodings).toBeGreaterThan(50);
  expect(judged.samplers).toBeGreaterThan(40);
});
