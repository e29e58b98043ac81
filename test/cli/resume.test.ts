// Fits that are killed, that fill the disk or that race each other, through the built command line.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { createRandom } from "../../src/math/random.js";
import { iterationsIn } from "../../src/node/store/checkpoint.js";
import { exampleData, EXHAUSTIVE } from "../support.js";
import { CLI, veteranScript, workspace } from "./workspace.js";

const w = workspace();
for (const name of ["veteran", "pbc"]) w.copy(exampleData(name), `${name}.csv`);
w.write("cox.ts", veteranScript('likelihood: cox("karno + celltype")'));
w.write(
  "gaps.ts",
  `import { bernoulli, cox, model } from "riskset";
export default model({ data: "pbc.csv", where: "id > 280", outcome: { time: "time", event: "status == 2" },
  likelihood: cox("hepato + age"), observe: { hepato: bernoulli("age") } });`,
);
w.write(
  "skewed.ts",
  `import { gamma, model, piecewiseExponential, proportionalHazards } from "riskset";
export default model({ data: "veteran.csv", outcome: { time: "time", event: "status" }, priors: { hazard: gamma(1, 1) },
  likelihood: proportionalHazards(piecewiseExponential({ cuts: [30, 100, 500] }), "celltype") });`,
);
// With this clock a checkpoint is due every 20 ms of real time, on every thread.
const hurry = w.write(
  "hurry.cjs",
  "const now = performance.now.bind(performance); performance.now = () => 50 * now();",
);
const SMALL = ["--draws", "50", "--no-report"];

function start(...args: string[]) {
  const env = { ...process.env, NODE_OPTIONS: `--require ./${hurry}` };
  const child = spawn(process.execPath, [CLI, "fit", ...args], { cwd: w.path("."), env });
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  child.stdout.resume();
  return { child, ended: once(child, "close").then(([code, signal]) => ({ code, signal, stderr })) };
}

/** In iterations: a chain that thins may save its state many times within one. */
function progressIn(folder: string): number {
  try {
    return iterationsIn(w.path(folder));
  } catch {
    return 0;
  }
}

/** Kills a fit some time after it has saved new progress. */
async function interrupt(folder: string, args: string[], signal = "SIGKILL", delay = 0) {
  const before = progressIn(folder);
  const { child, ended } = start(...args);
  while (child.exitCode === null && progressIn(folder) <= before) await sleep(3);
  await sleep(delay);
  child.kill(signal);
  const result = await ended;
  expect(result.signal, result.stderr).toBe(signal);
  return result.stderr;
}

const iterationIn = (stderr: string) => Number(/resuming at iteration (\d+)/.exec(stderr)?.[1]);
const contents = (folder: string) =>
  ["draws.csv", "sampler.csv", "run.json"].map((name) => w.read(`${folder}/${name}`));

test.each([
  ["nuts", "cox.ts", "10"],
  ["gibbs", "gaps.ts", "3"],
  ["pcn", "skewed.ts", "100"],
])("%s, killed at random moments, ends with the draws of a fit left alone", async (sampler, script, thin) => {
  const settings = [
    "--sampler",
    sampler === "pcn" ? "auto" : sampler,
    "--seed",
    "3",
    "--thin",
    thin,
    "--no-report",
    "--no-data-copy",
  ];
  w.run("fit", script, ...settings, "--out", `${sampler}-whole`);
  const random = createRandom(11);
  const reached = [];
  for (let kill = 0; kill < (EXHAUSTIVE ? 5 : 3); kill++) {
    const args = [script, ...settings, "--out", sampler, "--resume", "--threads", String(1 + (kill % 2))];
    const stderr = await interrupt(sampler, args, kill === 1 ? "SIGINT" : "SIGKILL", 25 * random.uniform());
    if (kill === 0) expect(stderr).toContain("found no checkpoint");
    else reached.push(iterationIn(stderr));
    expect(w.list(sampler)).toEqual(["riskset-checkpoint"]);
  }
  reached.push(iterationIn(w.run("fit", script, "--out", sampler, "--resume").stderr));
  expect(reached.filter((iteration, k) => !(iteration > (reached[k - 1] ?? 0)))).toEqual([]);
  expect(contents(sampler)).toEqual(contents(`${sampler}-whole`));
  expect(JSON.parse(w.read(`${sampler}/summary.json`)).sampler.name).toBe(sampler);
  expect(w.list(sampler)).toEqual([".gitignore", "draws.csv", "model.ts", "run.json", "sampler.csv", "summary.json"]);
});

test("an interrupted fit is not resumed after a change, replaced unasked, or misread when damaged", async () => {
  const settings = ["--sampler", "nuts", "--seed", "4", "--thin", "6", "--no-report"];
  await interrupt("runs/cox", ["cox.ts", ...settings, "--threads", "1"], "SIGKILL", 30);
  const before = progressIn("runs/cox");
  w.write("other/cox.ts", veteranScript('likelihood: cox("karno")'));
  w.write("changed.csv", w.read("veteran.csv").replace(",72,", ",73,"));
  expect(w.refusal("fit", "other/cox.ts", "--data", "veteran.csv", "--resume")).toContain("the model has changed");
  expect(w.refusal("fit", "cox.ts", "--data", "changed.csv", "--resume")).toContain("the data have changed");
  expect(w.refusal("fit", "cox.ts", "--seed", "5", "--resume")).toContain("begun with --seed 4");
  expect(w.refusal("fit", "cox.ts", "--out", "runs/cox")).toContain("--resume");
  expect(w.refusal("summary", "runs/cox")).toContain("--resume");
  expect(progressIn("runs/cox")).toBe(before);

  const draws = w.path("runs/cox/riskset-checkpoint/chains/chain-1.draws");
  writeFileSync(draws, readFileSync(draws).fill(0));
  expect(w.json(["fit", "cox.ts", "--resume"]).runDirectory).toBe("runs/cox");
  expect(w.json(["fit", "cox.ts", ...settings]).runDirectory).toBe("runs/cox-2");
  expect(contents("runs/cox")).toEqual(contents("runs/cox-2"));
  expect(w.exits(0, ["fit", "cox.ts", "--resume"]).stderr).toContain("already complete");
  expect(w.refusal("fit", "cox.ts", "--resume", "--out", "runs/cox", "--draws", "7")).toContain("--draws 1000");
});

test("a full disk leaves the old run whole, and the new one can be resumed", () => {
  w.run("fit", "cox.ts", ...SMALL, "--seed", "1", "--out", "full");
  const old = contents("full");
  // The first limit stops a checkpoint, and the second draws.csv.
  for (const blocks of [40, 200]) {
    const { code, stderr } = w.shell(
      `ulimit -f ${blocks}; riskset fit cox.ts --seed 2 --out full --overwrite --threads 2`,
    );
    expect([code, contents("full")], stderr).toEqual([2, old]);
    expect(stderr).toMatch(/^full: it cannot be written.*\n.*--resume/);
  }
  expect(iterationIn(w.exits(0, ["fit", "cox.ts", "--out", "full", "--resume"]).stderr)).toBeGreaterThan(4000);
  expect(JSON.parse(w.read("full/run.json")).seed).toBe(2);
  expect(existsSync(w.path("full/report.html"))).toBe(true);
});

test("fits that start together never share a folder", async () => {
  w.copy(w.path("cox.ts"), "race.ts");
  await Promise.all([1, 2, 3].map((seed) => start("race.ts", ...SMALL, "--seed", String(seed)).ended));
  const seeds = ["race", "race-2", "race-3"].map((name) => JSON.parse(w.read(`runs/${name}/run.json`)).seed);
  expect(seeds.sort()).toEqual([1, 2, 3]);

  const { child, ended } = start("cox.ts", "--thin", "100000", "--threads", "1", "--out", "busy");
  while (progressIn("busy") === 0) await sleep(10);
  for (const flag of ["--resume", "--overwrite"])
    expect(w.refusal("fit", "cox.ts", "--out", "busy", flag)).toContain("another fit is running");
  child.kill();
  await ended;
});

test("many fits go on with the seed that they picked, and keep those that had ended", async () => {
  w.write("many.ts", veteranScript('likelihood: cox("karno"), by: "celltype"'));
  const settings = ["many.ts", "--thin", "8", "--no-report", "--threads", "1"];
  await interrupt("many/celltype=large", [...settings, "--out", "many"]);
  expect(w.refusal("summary", "many")).toContain("--resume");
  w.write("many/celltype=adeno/model.ts", "kept");
  const { seed, fits } = w.json(["fit", "many.ts", "--out", "many", "--resume"]);
  expect(w.read("many/celltype=adeno/model.ts")).toBe("kept");
  const whole = w.json(["fit", ...settings, "--out", "many-whole", "--seed", String(seed)]);
  expect(fits.map(({ parameters }) => parameters)).toEqual(whole.fits.map(({ parameters }) => parameters));
  expect(w.exits(0, ["fit", "many.ts", "--out", "many", "--resume"]).stderr).toContain("already complete");
});

test("a worker's crash is reported at once", () => {
  const sabotage = `import { Worker } from "node:worker_threads";
Worker.prototype.postMessage = function () { this.terminate(); };\n`;
  w.write("crash.ts", sabotage + w.read("cox.ts"));
  expect(w.exits(1, ["fit", "crash.ts", "--threads", "2"]).stderr).toContain("a sampling thread stopped");
});
