// Maximum likelihood under each kind of censoring, against flexsurv and survival (test/oracle/lifetimes.R).
import { describe, expect, test } from "vitest";
import {
  acceleratedFailureTime,
  cox,
  exponential,
  gamma,
  generalizedGamma,
  gompertz,
  logLogistic,
  logNormal,
  optimize,
  proportionalHazards,
  proportionalOdds,
  roystonParmar,
  weibull,
} from "../../index.js";
import { kaplanMeier, numbersAtRisk } from "../../src/data/estimators/kaplan-meier.js";
import { turnbull } from "../../src/data/estimators/turnbull.js";
import { sequence } from "../../src/graph/columns.js";
import { followUpOf } from "../../src/model/follow-up.js";
import oracle from "../oracle/lifetimes.json" with { type: "json" };
import { exampleData, expectNear } from "../support.js";
import { bind, rowsOf } from "./harness.js";

const data = rowsOf(exampleData("gbsg2")).map(({ event, age, tgrade, ...row }) => {
  const time = row.time / 365;
  const [visit, isExact, change] = [Math.ceil(2 * time) / 2, age % 3 === 0, row.tsize / 20];
  return {
    ...{ time, event, tgrade, change, treated: row.hormone, nodes: Math.log(row.pnodes) },
    lower: event && !isExact ? visit - 0.5 : time,
    upper: event ? (isExact ? time : visit) : null,
    entry: (time * (age % 5)) / 8,
    count: 1 + (age % 2),
  };
});
const OUTCOMES = {
  right: { time: "time", event: "event" },
  interval: { lower: "lower", upper: "upper" },
  truncated: { entry: "entry", time: "time", event: "event" },
  status: { inspection: "pmin(ifelse(event == 1, change, time), change)", event: "event == 1 & time < change" },
};
const TERMS = "treated + nodes";

/** `names` are our parameters in R's order. R's errors come from a Hessian by finite differences. */
async function expectFit(model, theirs, names: string[]) {
  const ours = await optimize({ data, ...model }, { mle: true });
  expect(ours.converged).toBe(true);
  expectNear(ours.logLikelihood, theirs.logLikelihood, 1e-6, "the log likelihood");
  expect(names).toHaveLength(theirs.estimate.length);
  names.forEach((name, k) => {
    const { estimate, se } = ours.parameters.find((each) => each.name === name);
    expectNear(estimate, theirs.estimate[k], 2e-3 * theirs.se[k], name);
    expectNear(se, theirs.se[k], 5e-3 * theirs.se[k], `the error of ${name}`);
  });
}
const slopes = (block: string) => [`${block}[treated]`, `${block}[nodes]`];

describe.each(["right", "interval", "truncated"])("with %s outcomes, the fit is flexsurv's", (kind) => {
  const outcome = OUTCOMES[kind];
  test.each([
    ["exp", proportionalHazards(exponential(), TERMS), ["rate"]],
    ["weibull", acceleratedFailureTime(weibull(), TERMS), ["shape", "scale"]],
    ["gompertz", proportionalHazards(gompertz(), TERMS), ["shape", "rate"]],
    ["lnorm", acceleratedFailureTime(logNormal(), TERMS), ["meanLog", "sdLog"]],
    ["llogis", acceleratedFailureTime(logLogistic(), TERMS), ["shape", "scale"]],
    ["gengamma", acceleratedFailureTime(generalizedGamma(), TERMS), ["mu", "sigma", "q"]],
  ])("%s", (block, likelihood, names) =>
    expectFit({ outcome, likelihood }, oracle.families[block][kind], [...names, ...slopes("beta")]),
  );

  test("gamma", () =>
    expectFit(
      { outcome, likelihood: gamma({ rate: TERMS }), derived: { atZero: "exp(rate[intercept])" } },
      oracle.families.gamma[kind],
      ["shape", "atZero", ...slopes("rate")],
    ));

  const boundary = [0.2, 6.5] as const;
  test.each([
    ["hazard", proportionalHazards(roystonParmar({ knots: [1, 2.5], boundary }), TERMS), 4, "beta"],
    ["odds", proportionalOdds(roystonParmar({ knots: [0.8, 1.5, 3], boundary, scale: "odds" }), TERMS), 5, "beta"],
    ["normal", roystonParmar({ knots: [1.5], boundary, scale: "normal", level: TERMS }), 3, "level"],
  ])("a spline on the %s scale", (scale, likelihood, gammas, block) =>
    expectFit({ outcome, likelihood }, oracle.splines[scale][kind], [
      ...Array.from({ length: gammas }, (_, k) => `gamma[${k}]`),
      ...slopes(block),
    ]),
  );
});

test("a formula in every slot is flexsurv's fit with ancillary covariates", () =>
  expectFit(
    {
      outcome: OUTCOMES.right,
      likelihood: generalizedGamma("treated", "treated", "treated"),
      derived: { atZero: "exp(sigma[intercept])" },
    },
    oracle.ancillary,
    ["mu[intercept]", "atZero", "q[intercept]", "mu[treated]", "sigma[treated]", "q[treated]"],
  ));

test("a number of knots puts them where flexsurv does, and they are printed", async () => {
  const likelihood = proportionalHazards(roystonParmar({ knots: 3 }), TERMS);
  const { logLikelihood, notes } = await optimize({ data, outcome: OUTCOMES.right, likelihood }, { mle: true });
  expectNear(logLikelihood, oracle.defaultKnots.logLikelihood, 1e-6);
  for (const knot of oracle.defaultKnots.knots) expect(notes.join()).toContain(String(Number(knot.toPrecision(6))));
});

describe.each(["right", "interval", "status"])("with weighted %s outcomes, the fit is survreg's", (kind) => {
  test.each([
    ["weibull", weibull()],
    ["lognormal", logNormal()],
    ["loglogistic", logLogistic()],
  ])("%s", (block, baseline) =>
    expectFit(
      { outcome: { ...OUTCOMES[kind], weights: "count" }, likelihood: acceleratedFailureTime(baseline, TERMS) },
      oracle.survreg[block][kind],
      slopes("beta"),
    ),
  );
});

describe("start-stop rows", () => {
  const spells = data
    .flatMap(({ entry, time, change, ...row }, id) => [
      { ...row, id, start: entry, stop: Math.min(time, change), event: time <= change ? row.event : 0, later: 0 },
      { ...row, id, start: Math.max(entry, change), stop: time, later: 1 },
    ])
    .filter(({ start, stop }) => stop > start);
  const monthly = spells
    .map((row) => ({ ...row, start: Math.ceil(12 * row.start), stop: Math.ceil(12 * row.stop) }))
    .filter(({ start, stop }) => stop > start);
  const outcome = { entry: "start", time: "stop", event: "event", subject: "id" };
  const [all, two] = [
    [...slopes("beta"), "beta[later]"],
    ["beta[treated]", "beta[later]"],
  ];

  test.each([
    ["efron", cox(`${TERMS} + later`), undefined, all],
    ["breslow", cox(`${TERMS} + later`, { ties: "breslow" }), undefined, all],
    ["weighted", cox("treated + later + strata(tgrade)"), "count", two],
  ])("give coxph's fit: %s", (name, likelihood, weights, names) =>
    expectFit({ data: monthly, outcome: { ...outcome, weights }, likelihood }, oracle.startStop[name], names),
  );

  test.each(["id", undefined])("give flexsurv's Weibull fit, with subject: %s", (subject) =>
    expectFit(
      {
        data: spells,
        outcome: { ...outcome, subject },
        likelihood: proportionalHazards(weibull(), "treated + later"),
        derived: { theirScale: "scale ^ -shape" },
      },
      oracle.startStop.weibull,
      ["shape", "theirScale", ...two],
    ),
  );
});

test("under late entry, Kaplan-Meier, Turnbull's estimate and the numbers at risk are survfit's", async () => {
  const followUp = followUpOf(await bind({ data, outcome: OUTCOMES.truncated, likelihood: weibull() }));
  const [rows, years] = [sequence(data.length), [1, 2, 3, 4, 5, 6]];
  for (const { times, survival } of [kaplanMeier(followUp, rows), turnbull(followUp, rows)]) {
    for (const year of years)
      expectNear(survival[times.findLastIndex((time) => time <= year)], oracle.lateEntry.survival[year], 1e-6);
  }
  expect(numbersAtRisk(followUp, rows, years)).toEqual(oracle.lateEntry.atRisk.slice(1));
});
