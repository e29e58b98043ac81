// What more clusters cost, and how quickly a spatial field of a thousand subjects mixes.
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as rs from "../index.js";
import { tableFrom } from "../src/data/table.js";
import { reparameterisationOf } from "../src/inference/sampling/reparameterise.js";
import { bindModel } from "../src/model/bound-model.js";
import { objectiveOf } from "../src/model/objective.js";
import { simulate } from "./data.js";
import { type Benchmark, callsOf, nanoseconds } from "./measure.js";

const MEMBERS = 4;
const margin = (terms = "arm + x1") => rs.proportionalHazards(rs.weibull(), terms);
const LIKELIHOODS = {
  "(1 | id)": margin("arm + x1 + (1 | id)"),
  "cox, (1 | id)": rs.cox("arm + x1 + (1 | id)"),
  "gamma frailty": rs.frailty(margin(), { by: "id" }),
  copula: rs.gaussianCopula(margin(), { cluster: "id" }),
};

export const clusters: Benchmark = {
  title: `a gradient on ten times the clusters, of ${MEMBERS} subjects each`,
  run() {
    const tables = [100, 1000, 10_000].map((count) => {
      const trial = simulate(count * MEMBERS);
      return tableFrom({ ...trial, id: trial.time.map((_, row) => row % count) }, { label: "data" });
    });
    const rows = Object.entries(LIKELIHOODS).map(([name, likelihood]) => {
      const gradients = tables.map((table) => {
        const bound = bindModel(rs.model({ outcome: { time: "time", event: "event" }, likelihood }), table);
        return callsOf(objectiveOf(bound, "posterior", reparameterisationOf(bound))).gradient;
      });
      const [small, medium, large] = nanoseconds(gradients, 10);
      return [name, { "1k / 100": medium / small, "10k / 1k": large / medium, "ms at 10k": large / 1e6 }] as const;
    });
    return Object.fromEntries(rows);
  },
};

/** Survival of 1,043 adults with acute myeloid leukaemia, which may not be shipped. */
const DATA =
  process.env.LEUKAEMIA ?? fileURLToPath(new URL("../../shared/data/leukaemia_spatial.csv", import.meta.url));

export const spatial: Benchmark = {
  title:
    "a Matérn copula on leukaemia_spatial.csv, in processor time. The table is empty unless LEUKAEMIA names that file",
  async run() {
    if (!existsSync(DATA)) return {};
    const baseline = rs.piecewiseExponential({ cuts: [7, 30, 90, 180, 365, 730, 1460] });
    const likelihood = rs.gaussianCopula(rs.proportionalHazards(baseline, "age + male + wbc + townsend"), {
      correlation: rs.matern(["x", "y"]),
    });
    const folder = mkdtempSync(join(tmpdir(), "riskset-spatial-"));
    try {
      const before = process.cpuUsage();
      const { parameters } = await rs.fit(
        rs.model({ data: DATA, outcome: { time: "time", event: "status" }, likelihood }),
        { seed: 1, chains: 1, draws: 500, thin: 1, out: join(folder, "run"), report: false },
      );
      const seconds = process.cpuUsage(before).user / 1e6;
      const shown = parameters.filter(({ name }) => /^(beta|rho|range)/.test(name));
      return Object.fromEntries(
        shown.map(({ name, mean, essBulk }) => [name, { mean: mean ?? NaN, "bulk ESS": essBulk ?? NaN, seconds }]),
      );
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
};
