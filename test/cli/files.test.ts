// The options for reading a file work from a script and as flags, wherever a table is read.
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { expectNear } from "../support.js";
import { named, workspace } from "./workspace.js";

const w = workspace();
/** With the day first, follow-up is 31 and 29 days. With the month first it is 1 and 1. */
const ROWS = "START;End ;Event;X\n01/01/2024;01/02/2024;1;1\n01/02/2024;01/03/2024;1;2\n01/02/2024;01/03/2024;-9;2\n";
w.write("trial.csv", ROWS);
const script = (data: string, more = "likelihood: exponential()") =>
  w.write(
    "model.ts",
    `import { excessHazard, exponential, model, proportionalHazards } from "riskset";
export default model({ data: ${data}, outcome: { time: "end - start", event: "event", unit: "days" }, ${more} });`,
  );
const DMY = '{ file: "trial.csv", dates: "dmy", missing: [-9] }';
const rate = (...args: string[]) => named(w.json(["optimize", "--mle", ...args]), "rate").estimate;

test("the option that a message names settles it, and a flag wins over the script", () => {
  expect(w.refusal("check", script('"trial.csv"'))).toContain('{ file: "trial.csv", dates: "dmy" }');
  expectNear(rate("model.ts", "--dates", "dmy", "--missing", "-9"), 2 / 60, 1e-7);
  expectNear(rate(script(DMY), "--dates", "mdy"), 1, 1e-6);
  expect(w.refusal("check", script('{ file: "trial.csv", date: "dmy" }'))).toContain("Did you mean dates?");
});

test("check says what it found, here in gzip on standard input", () => {
  w.write("packed", gzipSync(ROWS));
  const { notes } = JSON.parse(w.shell(`cat packed | riskset check ${script(DMY)} --data - --json`).stdout);
  expect(notes.slice(0, 2)).toEqual([
    "standard input was read as text with semicolons between its columns, packed with gzip. Numbers: event. Dates: start and end.",
    "standard input: read START and End as dates with the day first.",
  ]);
});

test("init asks for the option, and writes it into the script", () => {
  expect(w.refusal("init", "trial.csv")).toContain("--dates dmy");
  w.json(["init", "trial.csv", "--dates", "dmy", "--missing", "-9"]);
  expect(w.read("trial.ts")).toContain('data: { file: "trial.csv", dates: "dmy", missing: ["-9"] }');
});

test("historical rows and a life table have options of their own", () => {
  w.write("life.txt", "AGE~Rate\n0~0,001\n");
  const life = '{ table: { file: "life.txt", delimiter: "~" }, age: 50, rateUnit: "days" }';
  expectNear(rate(script(DMY, `likelihood: excessHazard(exponential(), ${life})`)), 2 / 60 - 0.001, 1e-7);
  const borrowing = (data: string) =>
    script(DMY, `likelihood: exponential(), historical: { data: ${data}, power: 1, share: "all" }`);
  w.write("old.csv", ROWS);
  expect(w.refusal("check", borrowing('"old.csv"'))).toMatch(
    /file: "old.csv", dates: "dmy" \} {2}in place of the path\n/,
  );
  expect(w.json(["check", borrowing(DMY.replace("trial", "old"))]).data.historical.events).toBe(2);
});

test("a run remembers its options, and predicts for dates that it never saw", () => {
  script(DMY, `likelihood: proportionalHazards(exponential(), "I(start - '2024-01-01')")`);
  w.json(["fit", "model.ts", "--seed", "1", "--no-data-copy", "--no-report", "--out", "run"]);
  w.json(["report", "run", "--data", "trial.csv"]);
  expect(w.read("run/report.html")).toContain("dates: &quot;dmy&quot;");
  const predicted = (content: string, ...flags: string[]) =>
    w.json([
      "predict",
      "run",
      "--times",
      "9",
      "--fit-data",
      "trial.csv",
      "--data",
      w.write("new.csv", content),
      ...flags,
    ])[0].mean;
  const mean = predicted("start\n2024-01-05\n");
  expect([predicted("Start\n05/01/2024\n"), predicted("start\n01/05/2024\n", "--dates", "mdy")]).toEqual([mean, mean]);
});

test("a group's column may differ in letter case, and a latent is never taken for a column", () => {
  const rows = [1, 2, 3, 4, 5, 6, 7, 8].map((k) => `2024-01-01,2024-02-0${k},1,s${k % 4},${k}`);
  w.write("pairs.csv", ["start,end,event,USUBJID,U", ...rows].join("\n"));
  for (const fields of [
    'likelihood: proportionalHazards(exponential(), "(1 | usubjid)")',
    'likelihood: proportionalHazards(exponential(), "offset(u)"), latent: { u: { by: "usubjid" } }',
  ]) {
    const { data, notes, warnings } = w.json(["check", script('"pairs.csv"', fields)]);
    expect([data.events, warnings.join()]).toEqual([8, expect.not.stringContaining("only 4 values")]);
    expect(notes).toContain('pairs.csv: took the column "USUBJID" for usubjid.');
  }
});
