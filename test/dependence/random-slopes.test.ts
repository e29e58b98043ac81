// The default prior of a random slope's covariance does not depend on its covariate's origin or unit.
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { expectMeanAndSd, range } from "../blocks/support.js";
import { createRandom, densityOf, posterior } from "../models/harness.js";
import { expectNear } from "../support.js";
import { outcome } from "./support.js";

const { atMean, atZero, halfNormal, lkj } = rs;
const random = createRandom(9);
/** x has a mean of 0. */
const rows = range(60).map((k) => ({
  g: k % 4,
  x: (k % 5) - 2,
  rare: Number(k < 3),
  time: random.gamma(1, 1),
  event: 1,
}));
const years = rows.map((row) => ({ ...row, x: 2000 + row.x }));
const modelOf = (data, terms = "x + (1 + x | g)", priors = {}) => ({
  data,
  outcome,
  likelihood: rs.cox(terms),
  priors,
});
const priorsOf = async (model) =>
  Object.fromEntries((await rs.check(model)).parameters.map(({ name, prior }) => [name, prior]));

test("moving the origin leaves the density as it is, and the reported names describe x = 0", async () => {
  const [near, far] = await Promise.all([rows, years].map((data) => densityOf(modelOf(data))));
  const position = near.start.map((value) => value + 0.5 * random.normal());
  expectNear(far.logDensity(position), near.logDensity(position), 1e-8);
  const [here, there] = [near, far].map(
    ({ names, reported }) =>
      (name) =>
        reported(position)[names.indexOf(name)],
  );
  const [level, slope, cor] = ["sd[g]", "sd[x|g]", "cor[intercept,x|g]"].map(here);
  const atZero = Math.sqrt(level ** 2 - 2 * 2000 * cor * level * slope + (2000 * slope) ** 2);
  expectNear(there("sd[g]"), atZero, 1e-8);
  expectNear(there("sd[x|g]"), slope, 1e-12);
  expectNear(there("cor[intercept,x|g]"), (cor * level - 2000 * slope) / atZero, 1e-12);
  expectNear(there("effect[g=1]"), here("effect[g=1]") - 2000 * here("effect[x|g=1]"), 1e-8);
});

test("under the default prior, an effect at the mean has the SD of a half-normal's mixture", async () => {
  const { column } = await posterior(modelOf(years), { priorOnly: true, chains: 1, draws: 2000 });
  const slopes = column("effect[x|g=1]");
  const atMean = column("effect[g=1]").map((level, k) => level + 2000 * slopes[k]);
  expectMeanAndSd(atMean, [0, 1], "an effect at the mean");
});

test("the printed defaults can be pasted back", async () => {
  const printed = await priorsOf(modelOf(years));
  expect([printed["sd[g]"], printed["cor[intercept,x|g]"]]).toEqual(["atMean(halfNormal(1))", "atMean(lkj(2))"]);
  const priors = { "sd[g]": atMean(halfNormal(1)), "cor[intercept,x|g]": atMean(lkj(2)) };
  const [plain, pasted] = await Promise.all([{}, priors].map((own) => densityOf(modelOf(years, undefined, own))));
  const position = plain.start.map((value) => value + random.normal());
  expect(pasted.logDensity(position)).toBe(plain.logDensity(position));
});

test("beside a prior that is written for x = 0, the defaults are there too", async () => {
  for (const [data, sd] of [
    [rows, halfNormal(2)],
    [years, atZero(halfNormal(2))],
  ])
    expect((await priorsOf(modelOf(data, undefined, { sd })))["cor[intercept,x|g]"]).toBe("lkj(2)");
});

test("the slope of a two-valued column is scaled by its step, however rare", async () => {
  expect((await priorsOf(modelOf(rows, "(1 + rare | g)")))["sd[rare|g]"]).toBe("halfNormal(1)");
});

test.each([
  [modelOf(years, undefined, { sd: halfNormal(1) }), /sd: atMean\(halfNormal\(1\)\).*sd: atZero/],
  [modelOf(rows, undefined, { sd: atMean(halfNormal(1)), cor: lkj(1) }), /cor: atMean\(lkj\(1\)\)/],
  [modelOf(years, "x + (1 | g) + (0 + x | g)"), /center\(x\).*atZero/],
])("an unclear origin is refused with the line to write, in case %#", async (model, message) => {
  await expect(rs.check(model)).rejects.toThrow(message);
});

test.each([
  modelOf(years, "x + (1 | g) + (0 + center(x) | g)"),
  modelOf(years, "x + (0 + x | g)", { "sd[x|g]": atZero(halfNormal(1)) }),
])("the way out %# is accepted", async (model) => {
  expect((await rs.check(model)).propriety.verdict).toBe("proper");
});
