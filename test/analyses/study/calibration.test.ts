// The test of uniform ranks, and that calibration passes what is right and fails what is not.
import { describe, expect, test } from "vitest";
import * as rs from "../../../index.js";
import { uniformityBand, uniformityP } from "../../../src/diagnostics/uniformity.js";
import { workspace } from "../../cli/workspace.js";
import { exampleData, EXHAUSTIVE, expectNear } from "../../support.js";

const w = workspace();

describe("the test of uniform ranks", () => {
  const [size, ranks] = [7, 4];
  const all = Array.from({ length: ranks ** size }, (_, code) => {
    const counts = Array(ranks).fill(0);
    for (const digit of code.toString(ranks).padStart(size, "0")) counts[digit]++;
    return counts;
  });
  const ps = new Map([...new Set(all.map(String))].map((key) => [key, uniformityP(key.split(",").map(Number))]));
  const pOf = (counts) => ps.get(String(counts));

  test("gives as p the exact chance of a p that small, over every way that ranks can fall", () => {
    for (const p of new Set(ps.values()))
      expectNear(all.filter((counts) => pOf(counts) <= p + 1e-12).length / all.length, p, 1e-12);
  });

  test.each([0.01, 0.2])("has a band that is left exactly when p is under %s", (level) => {
    const { lower, upper } = uniformityBand(level, size, ranks);
    for (const [key, p] of ps) {
      let below = 0;
      const leaves = key
        .split(",")
        .slice(0, -1)
        .some((count, k) => (below += Number(count)) < lower[k] || below > upper[k]);
      expect(leaves, key).toBe(p < level);
    }
  });
});

const model = (likelihood, priors = {}) => ({
  data: exampleData("veteran"),
  where: "karno >= 75",
  outcome: { time: "time / 100", event: "status" },
  likelihood,
  priors: { beta: rs.normal(0, 0.5), ...priors },
});
const hazards = (baseline = rs.weibull(rs.gamma(8, 6), rs.logNormal(0, 0.5))) =>
  rs.proportionalHazards(baseline, "center(trt)");
let folders = 0;
const calibrate = (own, options = {}) =>
  rs.calibrate(own, {
    seed: 1,
    replicates: 100,
    out: w.path(`c${++folders}`),
    report: false,
    ...options,
  });

// scripts/calibrate-examples.ts does this for every sampler.
test("a Weibull regression is calibrated", async () => {
  const result = await calibrate(model(hazards()), { chains: 2 });
  expect(result).toMatchObject({ calibrated: true, failed: 0, warnings: [] });
  expect(result.quantities.map(({ name }) => name)).toEqual(["beta[center(trt)]", "shape", "scale", "log likelihood"]);
});

test("a wrong prior fails, and is described", async () => {
  const { calibrated, quantities } = await calibrate(model(hazards(), { beta: rs.normal(0, 0.1) }), {
    truth: model(hazards()),
  });
  expect([calibrated, quantities[0].pattern]).toEqual([false, "too narrow"]);
});

test("a wrong likelihood fails, and the command exits 4", () => {
  const script = (baseline: string) => `import * as rs from "riskset";
    export default rs.model({ data: ${JSON.stringify(exampleData("veteran"))}, outcome: { time: "time / 100", event: "status" },
      likelihood: rs.${baseline}(rs.gamma(8, 6), rs.logNormal(0, 0.5)) });`;
  const [own, truth] = ["weibull", "logLogistic"].map((name) => w.write(`${name}.ts`, script(name)));
  const { calibrated, quantities } = w.json(
    ["study", "--calibrate", own, "--truth", truth, "--replicates", "40", "--seed", "1"],
    4,
  );
  expect([calibrated, quantities[0].pattern]).toEqual([false, "too low"]);
  expect(w.read("runs/weibull-calibration/report.html")).toContain("Not calibrated");
});

test.runIf(EXHAUSTIVE)("cuts and default priors are frozen before anything is simulated", async () => {
  const own = { ...model(hazards(rs.piecewiseExponential({ pieces: 2 }))), priors: undefined };
  expect(await calibrate(own, { chains: 2 })).toMatchObject({ calibrated: true });
});

test.each([
  [model(rs.cox("trt")), /not a full likelihood/],
  [model(hazards(), { beta: rs.flat() }), /is flat/],
  [
    model(hazards(rs.piecewiseExponential({ pieces: 3 })), { hazard: rs.dynamicGamma(1, 1) }),
    /depends on the outcomes/,
  ],
])("what does not qualify is refused: %#", async (own, message) => {
  await expect(calibrate(own)).rejects.toThrow(message);
});
