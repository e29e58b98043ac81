// The bootstrap of a risk profile redraws together the subjects who share an effect.
import { test } from "vitest";
import { competingRisks, exponential, proportionalHazards } from "../../../index.js";
import { profileOf } from "../../../src/analyses/risk-profile/profile.js";
import { predictiveOf } from "../../../src/predict/predictive.js";
import { bind, createRandom, drawsOf } from "../../models/harness.js";
import { expectNear } from "../../support.js";

async function widthOf(data, terms: string) {
  const likelihood = competingRisks({ 1: proportionalHazards(exponential(), terms), 2: exponential() });
  const bound = await bind({ data, outcome: { time: "time", cause: "cause" }, likelihood });
  const values = [...bound.parameters.byName.keys()].map((name) => [name, [/rate$|sd\[/.test(name) ? 0.1 : 0]]);
  const distribution = predictiveOf(bound, drawsOf(Object.fromEntries(values)), { seed: 1 });
  const settings = {
    cause: distribution.causes[0],
    score: "logistic",
    horizon: 1,
    bandwidth: 1,
    draws: 200,
    seed: 1,
  };
  const { lower, upper } = profileOf(distribution, settings).profile[20];
  return upper - lower;
}

test("four copies of each subject, as a group, are no more precise than the subjects alone", async () => {
  const random = createRandom(1);
  const rows = Array.from({ length: 80 }, (_, id) => {
    const x = random.normal();
    return { id, x, time: random.gamma(1, 1), cause: random.normal() < x ? 1 : 2 };
  });
  const copies = rows.flatMap((row) => [row, row, row, row]);
  // Redrawn one by one, the copies would halve the width.
  expectNear((await widthOf(copies, "x + (1 | id)")) / (await widthOf(rows, "x")), 1, 0.25);
});
