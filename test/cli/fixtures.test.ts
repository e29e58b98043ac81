// Runs saved by earlier releases still open. scripts/make-fixture-runs.js adds those of a new format.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { FORMAT } from "../../src/inference/record.js";
import { expectNear, fromRoot } from "../support.js";
import { named, workspace } from "./workspace.js";

const w = workspace();
const RUNS = readdirSync(fromRoot("test/fixtures/runs"));

test("the current format has a saved run", () => {
  expect(RUNS).toContain(`format-${FORMAT}-cox`);
});

test.each(RUNS)("%s gives the summary that was saved with it, and a report with its ratios and curves", (name) => {
  w.copy(fromRoot(`test/fixtures/runs/${name}`), name);
  const saved = JSON.parse(w.read(`${name}/summary.json`));
  // The runs are too short to converge, hence exit code 4.
  const now = w.json(["summary", name], 4);
  expect(now).toMatchObject({ data: saved.data, propriety: saved.propriety, effects: saved.effects });
  for (const { name, mean } of saved.parameters) expectNear(named(now, name).mean, mean, 1e-12, name);
  const html = w.read(w.json(["report", name], 4).path);
  for (const part of [...saved.effects.map(({ title }) => title), 'id="survival"', "<math"])
    expect(html).toContain(part);
});
