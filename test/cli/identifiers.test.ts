// A run saved without its data names no patient, and gives the numbers that it would give with them.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { assess, cox, exponential, fit, frailty, model, predict, proportionalHazards, report } from "../../index.js";
import { exampleData } from "../support.js";
import { workspace } from "./workspace.js";

const { path, write, read, list } = workspace();
const [header, ...lines] = readFileSync(exampleData("veteran"), "utf8").trim().split("\n").slice(0, 61);
const data = path(write("named.csv", [`id,${header}`, ...lines.map((line, k) => `MRN-${k % 15},${line}`)].join("\n")));
const patients = [
  { id: "MRN-12", karno: 60, trt: 1 },
  { id: "MRN-3", karno: 60, trt: 1 },
];
const BRIEF = { seed: 1, chains: 2, draws: 40, warmup: 100, threads: 1 };
const outcome = { time: "time", event: "status" };

const identifiersIn = (folder: string) =>
  readdirSync(path(folder), { recursive: true, encoding: "utf8" })
    .filter((name) => statSync(path(`${folder}/${name}`)).isFile())
    .map((name) => read(`${folder}/${name}`))
    .join()
    .match(/.{0,40}MRN-\d+/g);

test.each([
  ["random", cox("karno + (1 | id)"), "conditional"],
  ["frailty", frailty(proportionalHazards(exponential(), "karno"), { by: "id" }), "conditional"],
  ["strata", cox("karno + strata(id)"), undefined],
  ["factor", cox("karno + id"), undefined],
] as const)(
  "%s: the groups are numbered, and each patient still gets their own prediction",
  async (name, likelihood, effects) => {
    const [open, closed] = [path(`${name}-open`), path(name)];
    await fit(model({ data, outcome, likelihood }), { ...BRIEF, out: open, report: false });
    await fit(model({ data, outcome, likelihood }), { ...BRIEF, out: closed, dataCopy: false });
    expect(identifiersIn(name)).toBeNull();
    await report(closed, { data });
    await assess(closed, { data });
    expect(identifiersIn(name)).toBeNull();
    const question = { data: patients, times: [20, 100], effects };
    const expected = await predict(open, question);
    expect([...(await predict(closed, { ...question, fitData: data }))]).toEqual([...expected]);
    expect(expected[1].mean).not.toBe(expected[3].mean);
  },
);

test("a script that holds the rows is not copied, and a model that names a patient is refused", async () => {
  const rows = JSON.stringify(lines.slice(0, 9).map((_, k) => ({ id: `MRN-${k}`, time: k + 1, status: 1 })));
  const script = `import { model, exponential } from "riskset";
export default model({ data: ${rows}, outcome: ${JSON.stringify(outcome)}, likelihood: exponential() });`;
  await fit(path(write("inline.ts", script)), { ...BRIEF, out: path("inline"), dataCopy: false });
  expect(list("inline")).not.toContain("model.ts");
  expect(identifiersIn("inline")).toBeNull();
  const named = model({ data, outcome, likelihood: cox("(1 | id)"), derived: { one: "effect[id=MRN-3]" } });
  await expect(fit(named, { out: path("named"), dataCopy: false })).rejects.toThrow(/names a level of id/);
});
