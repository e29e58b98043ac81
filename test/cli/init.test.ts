// init writes scripts that run, says what it guessed, and replaces nothing unasked.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { EXHAUSTIVE, fromRoot } from "../support.js";
import { workspace } from "./workspace.js";

const w = workspace();
const EXAMPLES = readdirSync(fromRoot("examples")).flatMap((file) => /^(.*)\.ts$/.exec(file)?.[1] ?? []);
/** Each takes 20 seconds or more. They are fitted only by  SLOW=1 npx vitest run test/cli/init.test.ts -t "slow example" */
const SLOW = [
  "aft-shifted-gamma-frailty-cure",
  "current-status-cure-frailty",
  "informative-interval-cure",
  "instrumental-variable-cox",
  "marginalized-frailty",
  "spatial-normal-transformation",
];

/** Five rows have the first code, and three the second. */
const trial = (header: string, [first, second]: string[], arms = ["a", "b"]) =>
  [
    header,
    ...[0, 1, 2, 3, 4, 5, 6, 7].map((k) => `${k + 1},${k + 2.5},${k < 5 ? first : second},${arms[k % 2]}`),
    "",
  ].join("\n");

test("with no argument, every example is listed with a description", () => {
  const { examples } = w.json(["init"]);
  expect(examples.map(({ name }) => name)).toEqual([...EXAMPLES, "group-sequential"].sort());
  for (const { description } of examples) expect(description).toMatch(/\w.*[.?]$/);
});

const copy = (name: string) => w.json(["init", "--example", name, "--out", name]).script;

function expectConverged(name: string) {
  const result = w.json(["fit", copy(name), "--seed", "1"]);
  expect(result.converged).toBe(true);
  expect(w.list(result.runDirectory)).toContain("report.html");
}

test.each(EXHAUSTIVE ? EXAMPLES.filter((name) => !SLOW.includes(name)) : ["cox", "cure", "piecewise"])(
  "the example %s comes with its data, and converges with default settings",
  { timeout: 300_000 },
  expectConverged,
);

if (process.env.SLOW) test.each(SLOW)("the slow example %s converges", { timeout: 300_000 }, expectConverged);
else {
  test.each(SLOW)("the slow example %s comes with its data, and has a posterior", (name) => {
    expect(w.json(["check", copy(name)]).propriety.verdict).toBe("proper");
  });
}

test("a script that differs is replaced only with --overwrite, and until then nothing is written", () => {
  w.write("taken/cox.ts", "mine");
  expect(w.refusal("init", "--example", "cox", "--out", "taken")).toContain("--overwrite");
  expect([w.list("taken"), w.read("taken/cox.ts")]).toEqual([["cox.ts"], "mine"]);
  expect(w.exits(0, ["init", "--example", "cox", "--out", "taken", "--overwrite"]).stdout).toContain(
    "riskset fit taken/cox.ts",
  );
  expect(w.read("taken/data/veteran.csv")).toMatch(/^trt,/);
});

test("a script with two readings is refused until one is chosen, and the terminal lists both", () => {
  const { script, warnings } = w.json(["init", w.write("coded.csv", trial("id,time,status,arm", ["1", "2"]))]);
  expect(warnings.join("\n")).toMatch(/2 ways[^]*status == 2, in 3 rows[^]*status == 1, in 5 rows/);
  expect(w.refusal("check", script)).toContain("choose one by removing the //");
  w.write(script, w.read(script).replace("// outcome:", "outcome:"));
  expect(w.json(["check", script])).toMatchObject({ data: { events: 3 }, parameters: [{ name: "beta[arm=b]" }] });
});

test("a mark for missing among numbers is written into the script as an option", () => {
  const rows = ["dead,days_to_death,days_to_last_contact", "1,30,--", "0,--,50", "1,12,--", "0,--,8"];
  const { script, warnings } = w.json(["init", w.write("marked.csv", rows.join("\n"))]);
  expect(w.read(script)).toContain(`data: { file: "marked.csv", missing: ["--"] }`);
  expect(warnings[0]).toContain(`"--" is read as missing`);
  expect(w.json(["check", script]).data).toMatchObject({ rowsUsed: 4, events: 2 });
});

test("names, levels and paths stay text in the script and in the commands that are printed", () => {
  const cell = (text: string) => `"${text.replaceAll('"', '""')}"`;
  const header = [
    "id\nprocess.exit(9)//",
    "time\u2028process.exit(9)//",
    'status"+process.exit(9)+"',
    "arm`${process.exit(9)}\\",
  ];
  const file = w.write(
    `a "b" \\n $(c)\n.csv`,
    trial(header.map(cell).join(","), ["alive it's said", cell("dead\r\nprocess.exit(9)")]),
  );
  const commands = w.exits(0, ["init", file, "--out", "it's here"]).stdout.match(/riskset check .*/g);
  const { code, stdout, stderr } = w.shell(`${commands?.[0]} --json`);
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout).data).toEqual({ rowsRead: 8, rowsUsed: 8, events: 3 });
});

test("an unknown example, and a table with no time, are refused", () => {
  expect(w.refusal("init", "--example", "coz")).toContain("Did you mean cox?");
  expect(w.refusal("init", w.write("plain.csv", "a,b\nx,u\ny,v\nz,w\n"))).toContain("can be the follow-up time");
});
