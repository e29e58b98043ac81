// The command: the same results in any batches and on any executor, resuming, and the folder that it saves.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, truncateSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { STUDY_FORMAT } from "../../../src/analyses/study/plan.js";
import { CLI, workspace } from "../../cli/workspace.js";
import { launchChromium, noChromium, openHtml } from "../../report/browser.js";
import { fromRoot, noSlurm } from "../../support.js";
import { script, until } from "./support.js";

const w = workspace();
/** On Slurm, tasks must last long enough to be cancelled. */
const MANY = process.env.RISKSET_TEST_SLURM ? 80 : 30;
const args = (out: string, ...more: string[]) => ["study", "trial.ts", "--seed", "7", "--out", out, ...more];
const many = (out: string, ...more: string[]) => args(out, "--replicates", String(MANY), ...more);
const start = (words: string[]) =>
  spawn(process.execPath, [CLI, ...words], { cwd: w.path("."), stdio: ["ignore", "ignore", "pipe"] });
const batchesIn = (out: string) =>
  existsSync(w.path(out))
    ? readdirSync(w.path(out), { recursive: true }).filter((name) => /batches.\d.*csv$/.test(name))
    : [];

let whole;
beforeAll(() => {
  w.write("trial.ts", script());
  whole = w.json(many("whole", "--threads", "2"));
});

function expectSame(out: string) {
  expect(w.read(`${out}/replicates.csv`)).toBe(w.read("whole/replicates.csv"));
  expect(JSON.parse(w.read(`${out}/summary.json`)).scenarios).toEqual(whole.scenarios);
  expect(w.list(out)).toEqual(["replicates.csv", "report.html", "study.json", "study.ts", "summary.json"]);
}

test("killed on one thread, with a batch lost to a power cut, it resumes to the same results", async () => {
  const child = start(many("killed", "--threads", "1"));
  await until(() => batchesIn("killed").length >= 3);
  child.kill("SIGSTOP");
  expect(w.refusal(...many("killed", "--resume"))).toContain("another study is running");
  child.kill("SIGKILL");
  await once(child, "exit");
  truncateSync(w.path(`killed/${batchesIn("killed")[0]}`), 10);
  expect(w.refusal("study", "killed")).toContain("--resume");
  expect(w.exits(0, ["study", "trial.ts", "--out", "killed", "--resume", "--threads", "1"]).stderr).toMatch(
    /resuming with [1-9]\d* of/,
  );
  expectSame("killed");
});

test("more replicates are added to those that are there, and other thresholds need no fit", () => {
  w.exits(0, args("grown", "--replicates", "13"));
  expect(w.exits(0, many("grown", "--resume")).stderr).toContain(`resuming with 20 of ${2 * MANY}`);
  expectSame("grown");
  w.write("lenient.ts", script(0.6));
  const { stdout, stderr } = w.exits(0, ["study", "lenient.ts", "--out", "grown", "--resume", "--json"]);
  expect(stderr).toContain(`resuming with ${2 * MANY} of ${2 * MANY}`);
  expect(JSON.parse(stdout).scenarios[0].success).toBeGreaterThan(whole.scenarios[0].success + 0.1);
  expect(w.read("grown/replicates.csv")).toBe(w.read("whole/replicates.csv"));
});

test("nothing that was saved is lost unasked", () => {
  w.write("larger.ts", script(0.976, 90));
  w.write("mine/notes.txt", "");
  expect(w.refusal(...many("whole"))).toContain("already a study here");
  expect(w.refusal(...args("whole", "--resume", "--replicates", "5"))).toContain("some would be lost");
  expect(w.refusal("study", "trial.ts", "--out", "whole", "--resume", "--seed", "8")).toContain("its seed was 7");
  expect(w.refusal("study", "larger.ts", "--out", "whole", "--resume")).toContain(
    "a change in the truth or the subjects",
  );
  expect(w.refusal(...args("mine", "--overwrite"))).toContain("not a study's folder");
  expectSame("whole");
});

test("a study and a model are each sent to their own command", () => {
  w.exits(0, ["init", "--example", "cox"]);
  expect(w.refusal("fit", "trial.ts")).toContain("riskset study trial.ts");
  expect(w.refusal("summary", "whole")).toContain("riskset study whole");
  expect(w.refusal("study", "cox.ts")).toContain("--calibrate cox.ts");
  expect(w.refusal(...args("none", "--partition", "short"))).toContain("--executor slurm");
});

test("with no sbatch, it says so before it makes a folder", () => {
  const { code, stderr } = w.shell(`PATH=/nowhere riskset ${args("none", "--executor", "slurm").join(" ")}`);
  expect([code, existsSync(w.path("none"))]).toEqual([2, false]);
  expect(stderr).toContain("there is no sbatch on this machine");
});

test.each([`format-${STUDY_FORMAT}-study`, `format-${STUDY_FORMAT}-calibration`])("there is a saved %s", (name) => {
  expect(readdirSync(fromRoot("test/fixtures/studies"))).toContain(name);
});

test.each(readdirSync(fromRoot("test/fixtures/studies")))(
  "%s opens with the results that it was saved with, unless it is cut short",
  (name) => {
    w.copy(fromRoot(`test/fixtures/studies/${name}`), name);
    const saved = { ...JSON.parse(w.read(`${name}/summary.json`)), runDirectory: name, warnings: expect.any(Array) };
    expect(w.json(["study", name])).toMatchObject(saved);
    expect(w.read(`${name}/report.html`)).toContain("<svg");
    truncateSync(w.path(`${name}/replicates.csv`), w.read(`${name}/replicates.csv`).length - 20);
    expect(w.refusal("study", name)).toContain("not as riskset saved it");
  },
);

test.skipIf(noChromium())("the report has power curves, and the user's words stay words", async () => {
  const words = "<img src=x onerror=alert(1)>";
  w.write(
    "odd.ts",
    script()
      .replace('event: "event"', `event: "event", unit: "${words}"`)
      .replace("trt: [0, 1]", `trt: [0, 1], site: ["${words}"]`),
  );
  w.exits(0, ["study", "odd.ts", "--replicates", "3", "--out", "odd"]);
  const browser = await launchChromium();
  const { page, problems } = await openHtml(browser, w.read("odd/report.html"));
  const [text, images] = [await page.innerText("main"), await page.locator("img").count()];
  await browser.close();
  expect([problems, images]).toEqual([[], 0]);
  for (const part of ["Power curve", `Duration, ${words}`, `site: [${words}]`]) expect(text).toContain(part);
});

describe.skipIf(noSlurm())("on Slurm", () => {
  const ask = (command: string, ...words: string[]) => spawnSync(command, words, { encoding: "utf8" }).stdout.trim();
  const tasks = (format: string, ...words: string[]) =>
    ask("squeue", "--noheader", "--array", `--format=${format}`, ...words)
      .split("\n")
      .filter(Boolean);
  const onSlurm = (out: string, ...more: string[]) => many(out, "--executor", "slurm", ...more);

  test("the array keeps to the cluster's size and to the flags, and a task that is cancelled part-way is made up for", async () => {
    const out = "100% on 'Slurm'";
    const child = start(onSlurm(out, "--partition", "short", "--account", "trials", "--time", "9"));
    let said = "";
    child.stderr.on("data", (text) => (said += text));
    await until(() => batchesIn(out).length >= 4);
    expect(tasks("%P %a %l")).toEqual(Array(3).fill("short trials 9:00"));
    ask("scancel", "--signal=KILL", "--full", tasks("%i", "--states=RUNNING")[0]);
    expect(await once(child, "exit")).toEqual([0, null]);
    expect(said).toMatch(/an array of 3 tasks[^]*came back unfinished, so submitted/);
    expectSame(out);
  });

  test("Ctrl-C cancels the jobs, a lost connection leaves them, and either resumes", async () => {
    const first = start(onSlurm("broken", "--tasks", "1"));
    await until(() => batchesIn("broken").length >= 1);
    first.kill("SIGINT");
    expect(await once(first, "exit")).toEqual([130, null]);
    await until(() => tasks("%i").length === 0);
    expect(batchesIn("broken").length).toBeLessThan((2 * MANY) / 5);

    const second = start(onSlurm("broken", "--tasks", "2", "--resume"));
    await until(() => tasks("%i").length > 0);
    second.kill("SIGKILL");
    await once(second, "exit");
    expect(w.exits(0, onSlurm("broken", "--resume")).stderr).not.toContain("submitted");
    expectSame("broken");
  });

  test("a job that cannot start, or whose tasks all die, ends with the cause", () => {
    expect(w.refusal(...onSlurm("a", "--partition", "nowhere"))).toMatch(/sbatch failed.*invalid partition/i);
    expect(w.refusal(...onSlurm("b", "--partition", "short", "--time", "11"))).toMatch(
      /never start.*PartitionTimeLimit.*\nGive a shorter --time/,
    );
    w.write("die.cjs", 'if (process.env.SLURM_JOB_ID) { console.error("no licence for you"); process.exit(1); }');
    const { code, stderr } = w.shell(
      `NODE_OPTIONS="--require ./die.cjs" riskset ${onSlurm("c", "--tasks", "1").join(" ")}`,
    );
    expect(stderr).toMatch(/3 job arrays in a row[^]*no licence for you/);
    expect(code).toBe(2);
  });
});
