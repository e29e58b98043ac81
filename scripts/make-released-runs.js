// Saves tiny runs with an earlier release, and beside each the numbers that the release gave for it.
// Usage: node scripts/make-released-runs.js FOLDER, where FOLDER holds that release, built. A run that is there is kept.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { answersOf } from "../test/cli/answers.js";

const fromRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const riskset = await import(pathToFileURL(resolve(process.argv[2], "dist/index.js")).href);
const { cox, exponential, frailty, gammaProcess, gaussianCopula, halfNormal, mSpline, normal, weibull } = riskset;
const { piecewiseExponential, proportionalHazards, proportionalOdds } = riskset;

/** Every `step`-th row of an example's table, up to `size` of them, each with what `more` adds. */
function rowsOf(name, step, size, more = () => ({})) {
  const [header, ...lines] = readFileSync(fromRoot(`examples/data/${name}.csv`), "utf8")
    .trim()
    .split("\n");
  const cells = (line) => line.split(",").map((cell) => (Number.isNaN(Number(cell)) ? cell : Number(cell)));
  return lines
    .filter((_, k) => k % step === 0)
    .slice(0, size)
    .map((line) => Object.fromEntries(header.split(",").map((column, j) => [column, cells(line)[j]])))
    .map((row, k) => ({ ...row, ...more(row, k) }));
}

const lung = rowsOf("veteran", 3, 46, ({ time, status }, k) => ({
  year: 1990 + (k % 7),
  share: 0.5 + (k % 4) / 3,
  n: 1 + (k % 3),
  month: Math.ceil(time / 30),
  start: k % 2 ? time / 3 : 0,
  centre: k % 5,
  pair: Math.floor(k / 2),
  state: k % 9 === 4 ? "Unknown" : status ? "Dead" : "Alive",
  days: time * 30,
}));
const visits = lung.slice(0, 20).flatMap(({ time, status, karno }, id) => [
  { id, start: 0, stop: time / 2, status: id % 2, dead: status, time, karno },
  { id, start: time / 2, stop: time, status, dead: status, time, karno },
]);
const outcome = { time: "time", event: "status" };
const late = { ...outcome, entry: "start" };
// The first time is also the horizon of the checks. Nobody is censored at it: the first release scored such rows wrongly.
const byTime = { standardize: true, times: [60.5, 120] };

const RUNS = {
  slopes: { likelihood: cox("celltype + age + I(age^2)") },
  "gamma-process": { likelihood: cox("karno", { baseline: gammaProcess({ precision: 0.1 }) }) },
  odds: { likelihood: proportionalOdds(piecewiseExponential(), "year") },
  pieces: {
    outcome: { ...outcome, time: "month" },
    likelihood: proportionalHazards(piecewiseExponential(), "karno"),
    prediction: { standardize: true, times: [2.5, 4] },
  },
  spline: { outcome: late, likelihood: proportionalHazards(mSpline(), "spline(age)") },
  "in-time": { likelihood: proportionalHazards(piecewiseExponential({ pieces: 2 }), "age * I(t > 60)") },
  "fixed-baseline": { likelihood: proportionalHazards(exponential(riskset.gamma(1, 100)), "year") },
  "late-frailty": { outcome: late, likelihood: frailty(proportionalHazards(weibull(), "trt"), { by: "centre" }) },
  copula: { likelihood: gaussianCopula(proportionalHazards(exponential(), "trt"), { cluster: "pair" }) },
  "random-slope": { likelihood: cox("year + (1 + year | centre)") },
  "unknown-scale": { likelihood: cox("celltype"), priors: { beta: normal(0, halfNormal(1)) } },
  weights: { outcome: { ...outcome, weights: "share" }, likelihood: cox("karno") },
  counts: {
    outcome: { ...outcome, time: "month", weights: "n" },
    likelihood: cox("karno"),
    prediction: { standardize: true, times: [2.5, 4] },
  },
  recurrent: {
    data: visits,
    outcome: { entry: "start", time: "stop", event: "status", subject: "id" },
    likelihood: cox("karno"),
  },
  "repeated-death": { data: visits, outcome: { time: "time", event: "dead" }, likelihood: cox("karno") },
  "unknown-status": { outcome: { ...outcome, event: "state == 'Dead'" }, likelihood: cox("karno") },
  "outcome-as-covariate": { likelihood: proportionalHazards(weibull(), "days") },
  "other-unit": {
    likelihood: proportionalHazards(exponential(), "trt"),
    historical: { data: lung.slice(0, 20).map((row) => ({ ...row, time: row.time / 365 })), power: 0.5, share: "all" },
  },
};

// The summary records the run's path, which must not be this machine's.
mkdirSync(fromRoot("test/fixtures/released"), { recursive: true });
process.chdir(fromRoot("test/fixtures/released"));
for (const [name, { prediction = byTime, ...fields }] of Object.entries(RUNS)) {
  if (existsSync(name)) continue;
  await riskset.fit({ data: lung, outcome, ...fields }, { out: name, seed: 1, chains: 2, draws: 12, report: false });
  for (const file of ["summary.json", ".gitignore"]) rmSync(`${name}/${file}`, { force: true });
  const numbers = await answersOf(riskset, name, prediction, (what, { message }) => console.log(name, what, message));
  writeFileSync(`${name}/expected.json`, `${JSON.stringify({ prediction, numbers }, null, 1)}\n`);
}

// A rule for risk groups, under a baseline whose default has changed.
const options = { step: 10, horizon: 100, holdout: 0, splits: 0, out: "../rules/new", report: false };
await riskset.riskGroups("gamma-process", options);
const rule = `../rules/format-${JSON.parse(readFileSync(`${options.out}/rule.json`, "utf8")).format}`;
if (existsSync(rule)) rmSync(options.out, { recursive: true });
else {
  renameSync(options.out, rule);
  rmSync(`${rule}/.gitignore`);
  const { patients } = await riskset.riskGroups(rule, { apply: { karno: [30, 60, 90] } });
  writeFileSync(`${rule}/expected.json`, `${JSON.stringify(patients, null, 1)}\n`);
}
