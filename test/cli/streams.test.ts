// A fit's random streams come from its seed and its patients' outcomes.
import { expect, test } from "vitest";
import { cox, model, normal } from "../../index.js";
import { hashOutcomes, streamSeed } from "../../src/inference/sampling/stream.js";
import { posterior, rowsOf } from "../models/harness.js";
import { exampleData } from "../support.js";

const rows = rowsOf(exampleData("veteran"));
const outcome = { time: "time", event: "status" };
const fitTo = (data, fields = {}) =>
  posterior(model({ data, outcome, likelihood: cox("karno", { ties: "breslow" }), ...fields }), { chains: 2 });

function correlation(x: number[], y: number[]) {
  const [a, b] = [x, y].map((values) => {
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return values.map((value) => value - mean);
  });
  const dot = (u: number[], v: number[]) => u.reduce((sum, value, k) => sum + value * v[k], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

test("one seed gives different patients independent draws, and a change of prior the same noise", async () => {
  const [even, odd] = [0, 1].map((half) => rows.filter((_, k) => k % 2 === half));
  const fits = [await fitTo(even), await fitTo(odd), await fitTo(even, { priors: { beta: normal(0, 0.5) } })];
  const [first, other, swept] = fits.map(({ column }) => column("beta[karno]"));
  // The standard error of a correlation between 2,000 nearly independent pairs is 0.022.
  expect(Math.abs(correlation(first, other))).toBeLessThan(0.1);
  expect(correlation(first, swept)).toBeGreaterThan(0.9);
  expect(fits[0].summary().sampler.seed).toBe(1);
});

test("the stream ignores the rows' order, rows not used, last digits, and whether counts are written out", async () => {
  const hashOf = async (data, fields = {}) => hashOutcomes((await fitTo(data, fields)).bound.modelFrame);
  const hash = await hashOf(rows);
  expect(await hashOf(rows.toReversed())).toBe(hash);
  expect(await hashOf([...rows, { ...rows[0], karno: -1 }], { where: "karno > 0" })).toBe(hash);
  expect(await hashOf(rows.map((row) => ({ ...row, time: row.time * (1 + 1e-15) })))).toBe(hash);
  const counted = rows.map((row, k) => ({ ...row, n: k === 0 ? 2 : 1 }));
  const repeated = await hashOf([...rows, rows[0]]);
  expect(await hashOf(counted, { outcome: { ...outcome, weights: "n" } })).toBe(repeated);
  expect(repeated).not.toBe(hash);
});

test("a run that recorded no hash keeps the stream of its seed", () => {
  expect(streamSeed({ seed: 7 })).toBe(7);
  expect(streamSeed({ seed: 7, outcomesHash: 0 })).not.toBe(streamSeed({ seed: 8, outcomesHash: 0 }));
});
