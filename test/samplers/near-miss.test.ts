// A run that only just fails to converge is made again, with settings that should mend it.
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { remedyFor } from "../../src/inference/sampling/near-miss.js";
import { createRandom } from "../../src/math/random.js";
import { bind } from "../models/harness.js";

const model = await bind({
  data: { time: [1, 2, 3], event: [1, 1, 0] },
  outcome: { time: "time", event: "event" },
  likelihood: rs.exponential(),
});

/** Four autoregressive chains, whose ESS is 4000 (1 - correlation) / (1 + correlation). */
function runOf(correlation: number, divergences = 0) {
  const { normal } = createRandom(1);
  let value = 0;
  const rate = new Float64Array(4000).map(() => (value = correlation * value + normal()));
  const divergent = new Float64Array(4000).fill(1, 0, divergences);
  return {
    draws: { chains: 4, iterations: 1000, names: ["rate"], columns: [rate] },
    transitions: { divergent },
    thin: 3,
  };
}

test("a run that converged, or that failed by far, is left as it is", () => {
  const runs = [runOf(0.2), runOf(0.2, 12), runOf(0.99), runOf(0.2, 100)];
  for (const run of runs) expect(remedyFor(model, run)).toBeUndefined();
});

test("an ESS of about 280 is lengthened about sixfold", () => {
  const { thin, targetAcceptance } = remedyFor(model, runOf(0.87));
  expect([5, 6, 7]).toContain(thin / 3);
  expect(targetAcceptance).toBeUndefined();
});

test("a few divergences too many bring smaller steps", () => {
  expect(remedyFor(model, runOf(0.2, 13))).toEqual({ thin: 3, targetAcceptance: 0.99 });
});
