// Runs saved by an earlier release give the numbers that it gave, whatever has since become the default or been refused.
// scripts/make-released-runs.js made them.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as riskset from "../../index.js";
import { fromRoot } from "../support.js";
import { answersOf } from "./answers.js";
import { workspace } from "./workspace.js";

const w = workspace();
const FOLDER = fromRoot("test/fixtures/released");

const agree = (found: number, value: number) => Math.abs(found - value) <= 1e-6 * Math.max(1, Math.abs(value));

/** Subjects who are equally influential are ranked by rounding error. The one that was named must still have that influence. */
async function isTiedForPlace(name: string, numbers, path: string): Promise<boolean> {
  if (!/^assess\/influence\/.*\/row$/.test(path)) return false;
  const residuals = w.path(`${name}.csv`);
  await riskset.assess(`${FOLDER}/${name}`, { report: false, residuals });
  const columns = Object.entries(await riskset.readTable(residuals)).filter(([column]) =>
    column.startsWith(".curvature"),
  );
  return columns.some(([, values]) => agree(values[numbers[path] - 1], numbers[path.replace(/row$/, "value")]));
}

test.each(readdirSync(FOLDER))("%s gives its summary, predictions, comparison and checks", async (name) => {
  const { prediction, numbers } = JSON.parse(readFileSync(`${FOLDER}/${name}/expected.json`, "utf8"));
  const now = await answersOf(riskset, `${FOLDER}/${name}`, prediction);
  const changed = [];
  for (const [path, value] of Object.entries<number>(numbers))
    if (!agree(now[path], value) && !(await isTiedForPlace(name, numbers, path)))
      changed.push(`${path}: ${value}, now ${now[path]}`);
  expect(changed).toEqual([]);
  expect(Object.keys(numbers).length).toBeGreaterThan(50);
});

test.each(readdirSync(fromRoot("test/fixtures/rules")))(
  "a rule of %s gives new patients the scores and groups that it gave",
  async (format) => {
    const rule = fromRoot(`test/fixtures/rules/${format}`);
    const expected = JSON.parse(readFileSync(`${rule}/expected.json`, "utf8"));
    const { patients } = await riskset.riskGroups(rule, { apply: { karno: [30, 60, 90] } });
    expect(patients).toEqual(expected.map((one) => ({ ...one, score: expect.closeTo(one.score, 8) })));
  },
);
