// Runs saved by an earlier release give the numbers that it gave, whatever has since become the default or been refused.
// scripts/make-released-runs.js made them.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as riskset from "../../index.js";
import { fromRoot } from "../support.js";
import { answersOf } from "./answers.js";

const FOLDER = fromRoot("test/fixtures/released");

test.each(readdirSync(FOLDER))("%s gives its summary, predictions, comparison and checks", async (name) => {
  const { prediction, numbers } = JSON.parse(readFileSync(`${FOLDER}/${name}/expected.json`, "utf8"));
  const now = await answersOf(riskset, `${FOLDER}/${name}`, prediction);
  const changed = Object.entries<number>(numbers)
    .filter(([path, value]) => !(Math.abs(now[path] - value) <= 1e-6 * Math.max(1, Math.abs(value))))
    .map(([path, value]) => `${path}: ${value}, now ${now[path]}`);
  expect(changed).toEqual([]);
  expect(Object.keys(numbers).length).toBeGreaterThan(50);
});

test("a rule gives new patients the scores and groups that it gave", async () => {
  const rule = fromRoot("test/fixtures/rules/format-1");
  const expected = JSON.parse(readFileSync(`${rule}/expected.json`, "utf8"));
  const { patients } = await riskset.riskGroups(rule, { apply: { karno: [30, 60, 90] } });
  expect(patients).toEqual(expected.map((one) => ({ ...one, score: expect.closeTo(one.score, 8) })));
});
