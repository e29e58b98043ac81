// Every registered baseline under every regression and cure wrapper, and a small table for every kind of outcome.
import * as rs from "../../index.js";
import { discrete, excessHazard, logistic, mixtureCure, normal, proportionalHazards, weibull } from "../../index.js";
import { expectNear } from "../support.js";
import { createRandom, partsThatAre } from "./harness.js";

export const expectClose = (actual: number, expected: number, relative: number, label = "value") =>
  expectNear(actual, expected, relative * (1 + Math.abs(expected)), label);

const random = createRandom(20);
/** Times are whole numbers of tenths, so that they have ties and can be counted in periods. */
const SUBJECTS = Array.from({ length: 41 }, (_, id) => ({
  id,
  time: Math.ceil(20 * random.gamma(1.5, 1) + 2) / 10,
  event: Number(random.uniform() < 0.75),
  x: random.normal() + 0.5,
  // The cure models read this one, which never changes within a subject.
  z: random.normal(),
  group: "abc"[id % 3],
  site: id % 2,
  exposure: 0.5 + random.uniform(),
  count: 1 + Math.floor(3 * random.uniform()),
  entry: 0,
}));
const tenths = (time: number) => Math.floor(10 * time) / 10;
const windowed = (rows, ends) =>
  rows.map((row) => {
    const [lower, upper] = row.event ? ends(row) : [row.time, Infinity];
    return { ...row, lower, upper };
  });
const exact = ({ time }) => [time, time];
const late = SUBJECTS.map((row) => ({ ...row, entry: row.id % 4 === 1 ? tenths(row.time / 3) : 0 }));
const mixed = windowed(
  late,
  ({ id, time, entry }) =>
    [
      [time, time],
      [entry, time],
      [tenths(0.6 * time), time],
    ][id % 3],
);

/** Splits each row that is free of the event for long enough, at a share of that time. */
export const split = (rows, share: number, change = (row) => row) =>
  rows.flatMap((row) => {
    const at = tenths(row.entry + share * (Math.min(row.lower, row.time) - row.entry));
    if (at <= row.entry) return row;
    return [{ ...row, time: at, lower: at, upper: Infinity, event: 0 }, change({ ...row, entry: at })];
  });

const shared = { subject: "id", entry: "entry", weights: "count" };
const [byTime, byEnds] = [
  { ...shared, time: "time", event: "event" },
  { ...shared, lower: "lower", upper: "upper" },
];
const changing = (rows) => split(rows, 0.5, (row) => ({ ...row, x: row.x - 0.8 }));

/** Whatever the outcome reads, each row has its `lower`, `upper` and `entry`. */
export const OUTCOMES = {
  "right-censored": { data: windowed(SUBJECTS, exact), outcome: byTime },
  "current status": {
    data: windowed(SUBJECTS, ({ time }) => [0, time]),
    outcome: { inspection: "time", event: "event", weights: "count" },
  },
  mixed: { data: mixed, outcome: byEnds },
  "start-stop": { data: changing(windowed(late, exact)), outcome: byTime },
  "start-stop and mixed": { data: changing(mixed), outcome: byEnds },
  "known cures": {
    data: mixed.map((row) => (!row.event && row.id % 2 ? { ...row, lower: Infinity } : row)),
    outcome: byEnds,
  },
};

export const TERMS = "x + group + offset(log(exposure))";
// Competing risks need an outcome of their own, and test/decisions/competing.test.ts reduces them to these.
const lifetimes = partsThatAre("lifetime").filter(({ name }) => name !== "competingRisks");

/** The arguments of baselines that need some, or whose defaults would be too plain a test. `unit` is one unit of time. */
const ARGUMENTS = {
  additiveHazards: () => ["site + exposure", { pieces: 2 }],
  lifetime: (unit) => [{ parameters: { a: normal(0, 1) }, cumulativeHazard: `exp(a) * log1p(t / ${unit})` }],
  mSpline: () => [{ knots: 2 }],
  piecewiseExponential: () => [{ pieces: 3 }],
  piecewiseGompertz: () => [{ pieces: 2 }],
  piecewiseUniform: (unit) => [{ cuts: [1, 3, 2000].map((cut) => cut * unit) }],
};

const baselines = lifetimes
  .filter(({ wraps }) => !wraps)
  .map(({ name, make, slots }) => ({
    name,
    slots: name === "piecewiseGompertz" ? ["level", "slope"] : name === "additiveHazards" ? [] : slots,
    make(unit: number, options = {}) {
      const given = ARGUMENTS[name]?.(unit) ?? [{}];
      return make(...given.slice(0, -1), { ...given.at(-1), ...options });
    },
  }));
const regressions = lifetimes.filter(({ wraps, regresses }) => wraps && regresses);
const wrappers = lifetimes.filter(
  ({ wraps, regresses, slots, outermost }) => wraps && !regresses && !outermost && slots.length > 0,
);
/** This regression is for the law of an error, and not for a baseline. */
const boxCox = regressions.find(({ name }) => name === "boxCoxTime");

/** Each gives its likelihood for times in a unit. */
export const LIFETIMES: { name: string; make: (unit: number) => unknown }[] = [
  ...baselines.flatMap(({ name, make, slots }) => [
    { name, make: (unit) => make(unit) },
    { name: `discrete(${name})`, make: (unit) => discrete(proportionalHazards(make(unit), TERMS)) },
    ...slots.map((slot) => ({
      name: `${name}, ${slot} regressed`,
      make: (unit) => make(unit, { [slot]: "x + group" }),
    })),
    ...regressions
      .filter((regression) => regression !== boxCox)
      .map((regression) => ({
        name: `${regression.name}(${name})`,
        make: (unit) => regression.make(make(unit), TERMS),
      })),
    ...wrappers.map((wrapper) => ({
      name: `${wrapper.name}(${name})`,
      make: (unit) => wrapper.make(make(unit), { [wrapper.slots[name.length % 2]]: "z + site" }),
    })),
  ]),
  ...[proportionalHazards(weibull(), TERMS), mixtureCure(weibull(), "z"), discrete(weibull())].map((inner) => ({
    name: `excessHazard(${inner.part})`,
    make: (unit) => excessHazard(inner, { rate: `exposure / ${10 * unit}` }),
  })),
  ...baselines.map(({ name, make }) => ({ name: `frailty(${name})`, make: (unit) => rs.frailty(make(unit)) })),
  ...[rs.gamma(2, 3), rs.shiftedGamma(), rs.inverseGaussian(), rs.positiveStable()].flatMap((distribution) => [
    {
      name: `frailty(proportionalHazards, ${distribution.part})`,
      make: () => rs.frailty(proportionalHazards(weibull(), TERMS), { distribution }),
    },
    {
      name: `frailty(mixtureCure, ${distribution.part})`,
      make: () => rs.frailty(mixtureCure(weibull(), "z"), { distribution }),
    },
  ]),
  ...baselines.map(({ name, make }) => ({ name: `mixture(${name})`, make: (unit) => rs.mixture(make(unit)) })),
  ...[undefined, ["beta"], ["shape", "scale"]].map((vary) => ({
    name: `mixture(proportionalHazards), ${vary?.join() ?? "all"} varied`,
    make: () => rs.mixture(proportionalHazards(weibull(), TERMS), { vary }),
  })),
  { name: "mixture(mixtureCure)", make: () => rs.mixture(mixtureCure(weibull(), "z"), { classes: 3, vary: ["cure"] }) },
  { name: "mixtureCure(mixture(discrete))", make: () => mixtureCure(rs.mixture(discrete(weibull())), "z") },
  ...Object.entries({
    hazard: "k * (t / b) ^ k / t",
    survival: "1 / (1 + (t / b) ^ k)",
    density: "dweibull(t, k, b)",
  }).map(([form, text]) => ({
    name: `a lifetime by its ${form}`,
    make(unit) {
      const parameters = { k: rs.gamma(20, 15), s: { link: "log", formula: "z" } };
      const own = rs.lifetime({ parameters, [form]: text.replace(/\bb\b/, `(${3 * unit} * s)`) });
      return rs.acceleratedFailureTime(own, "x");
    },
  })),
  { name: "index in a hazard", make: () => proportionalHazards(weibull(), "group + index(x + z + exposure)") },
  { name: "index in a cure", make: () => mixtureCure(weibull(), "index(z + site)") },
  ...[normal(), logistic()].map((error) => ({
    name: `boxCoxTime(${error.part})`,
    make: () => boxCox.make(error, "x + group"),
  })),
  ...wrappers.flatMap((wrapper) => [
    { name: `${wrapper.name}(discrete)`, make: () => wrapper.make(discrete(weibull())) },
    ...wrapper.slots.map((slot) => ({
      name: `${wrapper.name}(proportionalHazards), ${slot} regressed`,
      make: () => wrapper.make(proportionalHazards(weibull(), TERMS), { [slot]: "z + site" }),
    })),
    ...regressions
      .filter((regression) => regression !== boxCox)
      .flatMap((regression) => [
        {
          name: `${wrapper.name}(${regression.name})`,
          make: () => wrapper.make(regression.make(weibull(), TERMS)),
        },
        {
          name: `${regression.name}(${wrapper.name})`,
          make: () => regression.make(wrapper.make(weibull(), { theta: "z" }), TERMS),
        },
      ]),
  ]),
];

const hazards = (terms = "") => proportionalHazards(weibull(), TERMS + terms);

/** Models whose subjects share something, so that a row has no term of its own. */
export const SHARED = [
  { name: "random intercepts", make: () => hazards(" + (1 | site)") },
  {
    name: "random slopes",
    make: () => hazards(" + (1 + exposure | site)"),
    kinds: ["right-censored", "current status"],
  },
  { name: "random cure", make: () => mixtureCure(rs.acceleratedFailureTime(rs.logNormal(), TERMS), "z + (1 | site)") },
  { name: "shared gamma frailty", make: () => rs.frailty(hazards(), { by: "site" }) },
  { name: "frailty by quadrature", make: () => mixtureCure(rs.frailty(hazards(), { distribution: rs.logNormal() })) },
  { name: "copula", make: () => rs.gaussianCopula(mixtureCure(hazards()), { cluster: "site", method: "quadrature" }) },
  { name: "discrete copula", make: () => rs.gaussianCopula(discrete(hazards()), { cluster: "site" }) },
].map((entry) => ({ ...entry, isShared: true }));
