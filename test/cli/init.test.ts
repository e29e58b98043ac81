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

test.each([
  ["status", ["1", "0"], "status", 5, false],
  ["status", ["1", "2"], "status == 2", 3, true],
  ["CNSR", ["0", "1"], "CNSR == 0", 5, true],
  ["status", ["dead", "living"], "status == 'dead'", 5, true],
  ["flag", ["1", "0"], "flag", 5, true],
])("%s coded %j gives the event %s", (column, codes, event, events, warns) => {
  w.write("trial.csv", trial(`id,time,${column},arm`, codes));
  const { script, warnings } = w.json(["init", "trial.csv", "--overwrite"]);
  expect(w.read(script)).toContain(`outcome: { time: "time", event: "${event}" }`);
  expect([warnings.length > 0, w.read(script).includes("// CHECK")]).toEqual([warns, warns]);
  expect(w.json(["check", script])).toMatchObject({ data: { events }, parameters: [{ name: "beta[arm=b]" }] });
});

test("a column that numbers the rows is proposed as neither the time nor a covariate", () => {
  const rows = Array.from({ length: 24 }, (_, k) => [3 * k + 1, 1 + (k % 3), k % 2, 10 + ((7 * k) % 24)].join());
  const { script } = w.json(["init", w.write("numbered.csv", ["seqno,stage,rel,edrel", ...rows].join("\n"))]);
  expect(w.read(script)).toMatch(/time: "edrel", event: "rel"[^]*cox\("stage"\)/);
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
    trial(header.map(cell).join(","), ["it's", cell("dead\r\nprocess.exit(9)")]),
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

test.each([
  ["no event", "a,days\n1,4\n3,5\n2,6\n", 'time: "days", event: "TRUE"', 3],
  ["intervals", "left,right,x\n1,4,1\n2,,0\n3,6,0\n", 'lower: "left", upper: "right"', 2],
  ["start-stop rows", "id,start,stop,event,x\n1,0,2,0,0\n1,2,5,1,1\n2,0,7,1,0\n", 'entry: "start", subject: "id"', 2],
  [
    "dates",
    "dob,diagnosed,death,last_seen,age\n1950-01-01,2020-01-01,2020-03-01,2020-02-01,70\n1960-01-01,2020-01-05,,2021-01-01,60\n",
    'time: "ifelse(is.na(death), last_seen, death) - diagnosed", event: "!is.na(death)", unit: "days"',
    1,
  ],
  [
    "CDISC's columns",
    [
      "USUBJID,TRTSDT,TRTDUR,TRTP,PARAMCD,AVAL,AVALU,STARTDT,ADT,EVNTDESC,CNSR",
      ...["PFS", "OS"].flatMap((code) =>
        [1, 2, 3, 4].map(
          (k) => `S${k},0${k}JAN2020,${k},${"AB"[k % 2]},${code},${k + 4},DAYS,01JAN2020,0${k + 4}JAN2020,x,${k >> 2}`,
        ),
      ),
    ].join("\n"),
    `where: "PARAMCD == 'OS'",\n  outcome: { time: "AVAL", event: "CNSR == 0", unit: "days" },\n  // Add covariates as in R:  "arm + log(bili) + strata(site)"\n  likelihood: cox("TRTP")`,
    3,
  ],
])("a table with %s gets a script that runs", (_, content, outcome, events) => {
  const { script } = w.json(["init", w.write("kind.csv", content), "--overwrite"]);
  expect(w.read(script)).toContain(outcome);
  expect(w.json(["check", script]).data.events).toBe(events);
});
