// The single index, against the definition of its spline, and the trial and the design of Sun (2007).
import { expect, test } from "vitest";
import example from "../../examples/single-index-cox.js";
import * as rs from "../../index.js";
import { linkAt } from "../../models/regression/index-link.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { data as column, toNode } from "../../src/graph/node.js";
import { relabelled } from "../../src/inference/relabel.js";
import { expectMean, midpoints, range, total } from "../blocks/support.js";
import { atValues, bind, createRandom, densityOf, posterior } from "../models/harness.js";
import { exampleData, expectNear } from "../support.js";
import { checkedGradient, expectSame, maximum, outcome } from "./support.js";

const random = createRandom(5);
const veteran = { ...example, data: exampleData("veteran"), derived: undefined };
const withTerms = (terms: string) => ({ ...veteran, likelihood: rs.cox(terms) });

test("the link is the integral from 0 of a quadratic B-spline, and is straight beyond its knots", () => {
  const gamma = range(10).map(() => random.normal());
  const bump = (x: number) => (x < 0.5 ? 0.75 - x * x : Math.max(0, 1.5 - x) ** 2 / 2);
  const slope = (u: number) =>
    total(gamma.map((value, j) => value * bump(Math.abs((Math.max(-3, Math.min(3, u)) + 3) / 0.75 + 0.5 - j))));
  const points = [-4.2, -3, -1.1, 0, 0.75, 2.9, 5];
  const found = linkAt(
    column(points),
    toNode(total(gamma) / 10),
    range(9).map((j) => toNode(gamma[j + 1] - gamma[j])),
  );
  expectSame([...evaluate(found.slope)], points.map(slope));
  expectSame(
    [...evaluate(found.value)],
    points.map((u) => (u / 4000) * total(midpoints(0, u, 4000).map(slope))),
    1e-5,
  );
});

test("a straight link is a Cox model, and reaches its maximum", async () => {
  const { logLikelihood, values } = await maximum(withTerms("trt + age + karno"));
  const bound = await bind(withTerms("trt + index(age + karno)"));
  const [{ formula, correlation }] = bound.regressions[0].indexes;
  const [a, b] = formula.columns.map(({ name, sd }) => values[`beta[${name}]`] * sd);
  const at = {
    "beta[trt]": values["beta[trt]"],
    "index[age]": a / Math.hypot(a, b),
    "index[karno]": b / Math.hypot(a, b),
    "index.slope": Math.sqrt(a * a + b * b + 2 * correlation[1] * a * b),
    "index.sd": 1,
    ...Object.fromEntries(range(9).map((j) => [`index.step[${j + 1}]`, 0])),
  };
  expectNear(atValues(bound, at).logLikelihood(), logLikelihood, 1e-9);
});

test("the mirror image has the same density, and the gradient is right beyond the knots too", async () => {
  const density = await densityOf(withTerms("trt + index(diagtime + age + celltype)"));
  const position = density.start.map(() => 0.5 * random.normal());
  const [{ from, signs }] = density.compile().symmetries;
  expectNear(density.logDensity(signs.map((sign, i) => sign * position[from[i]])), density.logDensity(position), 1e-9);
  await checkedGradient(density, position);
});

test("the lung cancer trial has the posterior of a separate sampler, and mirrored draws are turned back", async () => {
  const { bound, draws, column: of } = await posterior(veteran, { chains: 1, thin: 1 });
  const means = {
    age: -0.08,
    karno: -0.77,
    diagtime: 0.02,
    "celltype=squamous": -0.2,
    "celltype=smallcell": 0.26,
    "celltype=adeno": 0.38,
    prior: 0.02,
  };
  // That sampler's means are good to 0.03.
  for (const [name, mean] of Object.entries(means)) expectMean(of(`index[${name}]`), mean, name, 0.03);
  expectMean(of("beta[trt=2]"), 0.25, "treatment", 0.03);
  const columns = draws.names.map((name, k) => {
    const twin = of(name.replace(/step\[(\d)/, (_, j) => `step[${10 - j}`));
    return draws.columns[k].map((value, draw) =>
      draw % 3 ? value : /^index(\[|.slope)/.test(name) ? -value : twin[draw],
    );
  });
  expect(relabelled(bound, { ...draws, columns }, new Float64Array(1))).toEqual(draws);
});

test("a sine link's direction is found to within 6 degrees", async () => {
  const [truth, alpha] = [[1, -1, 1, -1, 1].map((x) => x / Math.sqrt(5)), [0.5, -1, 2]];
  const data = range(300).map(() => {
    const x = range(5).map((j) => (j < 3 ? 1 + 2 * random.normal() : 4 * random.uniform() - 2));
    const v = range(3).map((j) => (j < 1 ? 4 * random.uniform() - 2 : Number(random.uniform() < 0.5)));
    const u = total(x.map((value, j) => value * truth[j]));
    const time = random.gamma(1, 1) / Math.exp(5 * Math.sin(u / 2) + total(v.map((value, j) => value * alpha[j])));
    const end = random.gamma(1, 1) / Math.exp(-2 + (Math.sqrt(5) * u) / 2 + v[0] - v[1] + v[2]);
    const named = [...x.map((value, j) => [`x${j}`, value]), ...v.map((value, j) => [`v${j}`, value])];
    return { ...Object.fromEntries(named), time: Math.min(time, end), status: Number(time < end) };
  });
  const likelihood = rs.cox("v0 + v1 + v2 + index(x0 + x1 + x2 + x3 + x4)");
  const { bound, summary } = await posterior(
    { data, outcome, likelihood },
    { chains: 1, draws: 200, warmup: 200, thin: 1 },
  );
  const of = (name: string) => summary().parameters.find((one) => one.name === name);
  const found = bound.regressions[0].indexes[0].formula.columns.map(({ name, sd }) => of(`index[${name}]`).mean / sd);
  expect(total(found.map((x, j) => x * truth[j])) / Math.hypot(...found)).toBeGreaterThan(Math.cos(Math.PI / 30));
  alpha.forEach((value, j) => expectNear(of(`beta[v${j}]`).mean, value, 3 * of(`beta[v${j}]`).sd));
});

test("a flat prior on the log of the link's roughness has no posterior", async () => {
  const { propriety } = await rs.check({ ...veteran, priors: { "index.sd": rs.onLink(rs.flat()) } });
  expect(propriety).toMatchObject({ verdict: "improper", culprits: ["index.sd"] });
});

test.each([
  ["age + index(age + karno)", /both in the index and beside it/],
  ["index(celltype)", /factors alone/],
  ["index(age + I(2 * age))", /collinear/],
  ["index(age + offset(karno))", /covariates, and nothing else/],
  ["trt:index(age + karno)", /only be added/],
  ["index(age + karno)", /would overfit/],
])("optimizing %s is refused in words", (terms, message) =>
  expect(rs.optimize(withTerms(terms))).rejects.toThrow(message),
);
