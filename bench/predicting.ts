// Standardised survival through the built command line, beside the interpreter on the same graph.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fit } from "../index.js";
import { exp } from "../src/graph/arithmetic.js";
import { evaluate } from "../src/graph/interpreter.js";
import { packageFile } from "../src/node/files/package.js";
import { modelOfRun, openRun } from "../src/node/store/open.js";
import { cohortOf, subjectsOf } from "../src/predict/cohort.js";
import { curveOn, gridOf, hoisted } from "../src/predict/curves/grid.js";
import { surfaceOf } from "../src/predict/curves/surface.js";
import { DRAW, readDraw } from "../src/predict/draws/values.js";
import { predictiveOf } from "../src/predict/predictive.js";
import { COVARIATES, MODEL_NAMES, MODELS, simulate } from "./data.js";
import { type Benchmark, nanoseconds } from "./measure.js";

const [SUBJECTS, TIMES, STEP] = [1000, 100, 0.09];
const REPORT_USAGE =
  "data:text/javascript,process.on('exit', () => process.stdout.write(JSON.stringify(process.resourceUsage())))";

function wholeCommand(run: string) {
  const flags = ["--standardize", "--times", `${STEP}:${STEP * TIMES}:${STEP}`];
  const output = execFileSync(process.execPath, [
    "--import",
    REPORT_USAGE,
    packageFile("dist", "cli.js"),
    "predict",
    run,
    ...flags,
  ]);
  const usage = JSON.parse(output.toString().trim().split("\n").at(-1) ?? "") as NodeJS.ResourceUsage;
  return { "command, s": (usage.userCPUTime + usage.systemCPUTime) / 1e6, "peak MB": usage.maxRSS / 1000 };
}

async function oneDraw(run: string) {
  const saved = openRun(run);
  const predictive = predictiveOf(await modelOfRun(saved, {}), saved.draws, { seed: 1 });
  const cohort = cohortOf(predictive, predictive.fitted.source, [subjectsOf(predictive.fitted.followUp)]);
  const [time, grid] = [Float64Array.from({ length: TIMES }, (_, j) => STEP * (j + 1)), gridOf(cohort, TIMES)];
  const reading = surfaceOf({ predictive, cohort }, ["survival"])(time);
  const [survival] = hoisted([exp(curveOn(predictive, grid, cohort.frame, "time", time).logSurvival)], grid);
  const { noise } = predictive.predictor;
  const inputs = {
    time,
    [DRAW]: readDraw(saved.draws, 0, new Float64Array(saved.draws.names.length)),
    ...(noise && { [noise.name]: evaluate(noise.shapes) }),
  };
  const [compiled, interpreted] = nanoseconds([() => reading.run(0), () => evaluate(survival, inputs)], 10);
  return { "ns per value": compiled / SUBJECTS / TIMES, "interpreted / compiled": interpreted / compiled };
}

export const predicting: Benchmark = {
  title: `standardised survival at ${TIMES} times for ${SUBJECTS} subjects and 4000 draws`,
  async run() {
    const folder = mkdtempSync(join(tmpdir(), "riskset-"));
    const rows: Record<string, Record<string, number>> = {};
    try {
      for (const name of MODEL_NAMES) {
        const likelihood = MODELS[name](COVARIATES.join(" + "));
        const model = { data: simulate(SUBJECTS), outcome: { time: "time", event: "event" }, likelihood };
        const { runDirectory } = await fit(model, { seed: 1, threads: 1, report: false, out: join(folder, name) });
        rows[name] = { ...wholeCommand(runDirectory), ...(await oneDraw(runDirectory)) };
      }
    } finally {
      rmSync(folder, { recursive: true });
    }
    return rows;
  },
};
