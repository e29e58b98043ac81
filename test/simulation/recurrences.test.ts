// A table whose events recur gives simulated events that recur.
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { expectMean, meanOf, rowsFrom } from "./support.js";

const n = 1500;
/** Each subject has an event at 1, changes x at 2, and leaves at 4. */
const data = Array.from({ length: n }, (_, id) => [
  { id, start: 0, stop: 1, event: 1, x: 0, earlier: 0 },
  { id, start: 1, stop: 2, event: 0, x: 0, earlier: 1 },
  { id, start: 2, stop: 4, event: 0, x: 1, earlier: 1 },
]).flat();
const outcome = { entry: "start", time: "stop", event: "event", subject: "id" };
const likelihood = rs.proportionalHazards(rs.exponential(), "x");
const parameters = { rate: 0.5, "beta[x]": Math.log(2) };

function countsOf(rows) {
  const counts = Array<number>(n).fill(0);
  for (const { id, event } of rows) counts[id] += event;
  return counts;
}

test.each([{ subject: "id" }, { subject: undefined, cluster: "id" }])(
  "counts are Poisson along each path, with %o",
  async (key) => {
    const rows = await rowsFrom({ data, outcome: { ...outcome, ...key }, likelihood }, { parameters });
    const counts = countsOf(rows);
    expectMean(counts, 3);
    expectMean(
      counts.map((count) => count === 0),
      Math.exp(-3),
    );
    const isJoined = rows.every((row, k) => row.start === (rows[k - 1]?.id === row.id ? rows[k - 1].stop : 0));
    expect(isJoined && rows.every(({ x, stop }) => x === Number(stop > 2))).toBe(true);
    expect(rows.filter(({ stop }) => stop === 4)).toHaveLength(n);
    expect(
      rows.filter(({ stop }) => stop === 1),
      "the table's own events leave no trace",
    ).toHaveLength(0);
  },
);

test("a frailty lasts through a subject's events, and a design ends them", async () => {
  const shared = rs.frailty(likelihood, { by: "id" });
  const rows = await rowsFrom(
    { data, outcome, likelihood: shared },
    { parameters: { ...parameters, variance: 1 }, followUp: 3 },
  );
  // The counts are geometric, with a mean of 2.
  expectMean(countsOf(rows), 2);
  expectMean(
    countsOf(rows).map((count) => count === 0),
    1 / 3,
  );
  expect(meanOf(rows.map(({ stop }) => Number(stop <= 3)))).toBe(1);
});

test("a covariate that counts earlier events is refused", async () => {
  const fields = { data, outcome, likelihood: rs.proportionalHazards(rs.exponential(), "earlier") };
  await expect(rowsFrom(fields, { parameters: { rate: 1, "beta[earlier]": 0 } })).rejects.toThrow(
    /earlier changes only when/,
  );
});
