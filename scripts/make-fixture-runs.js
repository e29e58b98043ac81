// Saves tiny runs and studies in the current formats under test/fixtures, which every later release must still open.
// Run it, after a build, when the format's number is raised. A run that is already there is never made again.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import {
  calibrate,
  cox,
  fit,
  frailty,
  mixtureCure,
  model,
  piecewiseExponential,
  proportionalHazards,
  runStudy,
  weibull,
} from "../dist/index.js";

const fromRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const MODELS = {
  cox: model({
    data: fromRoot("examples/data/veteran.csv"),
    where: "age >= 65",
    outcome: { time: "time", event: "status", unit: "days" },
    likelihood: cox('factor(celltype, ref = "large") + standardize(karno) + strata(trt)'),
    derived: { hr: "exp(beta[celltype=adeno])", worse: "P(hr > 1)" },
  }),
  cure: model({
    data: fromRoot("examples/data/colon.csv"),
    where: "id <= 60",
    outcome: { time: "time / 365.25", event: "status", unit: "years" },
    likelihood: mixtureCure(proportionalHazards(piecewiseExponential({ pieces: 3 }), "node4"), { cure: "sex" }),
  }),
  latents: model({
    data: fromRoot("examples/data/diabetic_retinopathy.csv"),
    where: "id < 130",
    outcome: { time: "time", event: "status", unit: "months" },
    likelihood: frailty(proportionalHazards(weibull(), "trt + offset(u) + (1 | risk)"), { by: "id" }),
    latent: { u: { by: "id" } },
  }),
};

// The summary records the run's path, which must not be this machine's.
mkdirSync(fromRoot("test/fixtures/runs"), { recursive: true });
process.chdir(fromRoot("test/fixtures/runs"));
for (const [name, description] of Object.entries(MODELS)) {
  const { format } = await fit(description, { out: name, seed: 1, chains: 2, draws: 12, report: false });
  // These rows are public, and must be committed with the run.
  rmSync(`${name}/.gitignore`);
  if (existsSync(`format-${format}-${name}`)) rmSync(name, { recursive: true });
  else renameSync(name, `format-${format}-${name}`);
}

const outcome = { time: "time", event: "event" };
const STUDY = {
  truth: { likelihood: proportionalHazards(weibull(1.2, 18), "trt"), parameters: { "beta[trt]": "log(hr)" } },
  scenarios: { hr: [1, 0.5] },
  subjects: { n: 60, allocate: { trt: [0, 1] }, accrual: 12 },
  analysis: { outcome, likelihood: cox("trt") },
  looks: [
    { events: 20, success: "P(beta[trt] < 0) > 0.99", futility: "median(beta[trt]) > 0" },
    { events: 40, success: "P(beta[trt] < 0) > 0.9" },
  ],
};
const STUDIES = {
  study: (options) => runStudy(STUDY, options),
  calibration: (options) =>
    calibrate({ data: { time: [1, 2, 3, 5], event: [1, 1, 0, 1] }, outcome, likelihood: weibull() }, options),
};

mkdirSync("../studies", { recursive: true });
process.chdir("../studies");
for (const [name, run] of Object.entries(STUDIES)) {
  await run({ out: name, seed: 1, replicates: 6, report: false });
  const { format } = JSON.parse(readFileSync(`${name}/study.json`, "utf8"));
  if (existsSync(`format-${format}-${name}`)) rmSync(name, { recursive: true });
  else renameSync(name, `format-${format}-${name}`);
}
