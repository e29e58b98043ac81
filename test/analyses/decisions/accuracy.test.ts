// Concordance, the Brier score and calibration, against R's survival package and brute force.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  assess,
  competingRisks,
  cox,
  exponential,
  fit,
  optimize,
  proportionalHazards,
  weibull,
} from "../../../index.js";
import { accuracyChecks } from "../../../src/analyses/assess/checks/accuracy.js";
import { calibrationOf } from "../../../src/analyses/assess/checks/calibration.js";
import { concordanceOf } from "../../../src/analyses/assess/checks/concordance.js";
import { validationFrameOf } from "../../../src/analyses/assess/validation-frame.js";
import { censoredAtHorizon } from "../../../src/data/estimators/censoring.js";
import { followUpOf } from "../../../src/model/follow-up.js";
import { loadTable } from "../../../src/node/files/tables.js";
import { workspace } from "../../cli/workspace.js";
import { bind, createRandom, drawsOf, rowsOf } from "../../models/harness.js";
import { expectAllClose } from "../../predict/predicting.js";
import { exampleData, expectNear, fromRoot } from "../../support.js";

const w = workspace();
const ORACLE = JSON.parse(readFileSync(fromRoot("test/oracle/decisions.json"), "utf8"));
const veteran = rowsOf(exampleData("veteran")).map((row, k) => ({
  ...row,
  odd: (k + 1) % 2,
  count: 1 + ((k + 1) % 3),
}));
const outcome = { time: "time", event: "status" };

function expectAsInR({ estimate, se, concordant, discordant, tied }, expected) {
  expectAllClose(
    [estimate, se, concordant, discordant, tied],
    [expected.estimate, expected.se, ...expected.counts],
    1e-10,
  );
}

/** With the maximum likelihood estimate as its one draw. */
async function atMaximum(model, horizon: number, newRows?, where?) {
  const [bound, { parameters }] = [await bind(model), await optimize(model, { mle: true })];
  const draws = drawsOf(Object.fromEntries(parameters.map(({ name, estimate }) => [name, [estimate]])));
  const validationFrame = newRows && validationFrameOf(bound, await loadTable(newRows), where);
  const quiet = { note: () => undefined, skip: () => undefined };
  return accuracyChecks({ model: bound, draws, seed: 1, horizon, validationFrame, random: createRandom(1), ...quiet })
    .summary;
}

test("concordance and its standard error equal R's, with ties, weights and start-stop rows", async () => {
  async function of(data, own, risk) {
    const bound = await bind({ data, outcome: own, likelihood: exponential() });
    return concordanceOf(followUpOf(bound), Float64Array.from(data, risk));
  }
  const lessKarno = ({ karno }) => -karno;
  expectAsInR(await of(veteran, outcome, lessKarno), ORACLE.karno);
  const spells = { entry: "start", time: "stop", event: "event", subject: "id" };
  expectAsInR(await of(rowsOf(exampleData("heart")), spells, ({ age }) => age), ORACLE.startStop);
  // R's standard error takes weights for sampling weights, so ours is that of the repeated rows.
  const { se } = await of(
    veteran.flatMap((row) => Array(row.count).fill(row)),
    outcome,
    lessKarno,
  );
  expectAsInR(await of(veteran, { ...outcome, weights: "count" }, lessKarno), { ...ORACLE.weighted, se });
});

test("the pairs are those of brute force, under any ties and entry", () => {
  const small = fc.integer({ min: 0, max: 4 });
  fc.assert(
    fc.property(fc.array(fc.tuple(small, small, small, fc.boolean()), { minLength: 1, maxLength: 12 }), (given) => {
      const rows = given.map(([entry, length, risk, had]) => ({
        entry,
        time: entry + length,
        risk,
        event: Number(had && (length > 0 || entry === 0)),
      }));
      const isAtRisk = (other, time) =>
        (other.entry < time || other.entry === 0) && (other.time > time || (other.time === time && !other.event));
      const signs = rows.flatMap((one) =>
        rows.flatMap((other) => (one.event && isAtRisk(other, one.time) ? Math.sign(one.risk - other.risk) : [])),
      );
      const [time, entry, event, risks] = ["time", "entry", "event", "risk"].map((key) =>
        Float64Array.from(rows, (row) => row[key]),
      );
      const found = concordanceOf({ time, entry, event, weights: undefined }, risks);
      expect([found?.concordant ?? 0, found?.discordant ?? 0, found?.tied ?? 0]).toEqual(
        [1, -1, 0].map((sign) => signs.filter((one) => one === sign).length),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a group with no events is not certain to have none", () => {
  const time = Float64Array.from({ length: 60 }, (_, k) => (k < 50 ? 9 : 1));
  const happened = time.map((at) => Number(at === 1));
  const watched = censoredAtHorizon({ time, event: Uint8Array.from(happened), weights: undefined }, 5);
  const [lowest] = calibrationOf(
    watched,
    happened,
    time.map((_, k) => (k + 1) / 100),
    createRandom(1),
  ).calibration.groups;
  // binom.test(0, 30)
  expectAllClose([lowest.subjects, lowest.observed.estimate, lowest.observed.upper], [30, 0, 0.1157033], 1e-6);
});

test("a Cox model's concordance is that of coxph", async () => {
  const [{ concordance }] = await atMaximum({ data: veteran, outcome, likelihood: cox("karno + celltype") }, 90);
  expectAsInR(concordance, ORACLE.cox);
});

test("on new rows, every figure equals R's", async () => {
  const model = {
    data: veteran,
    where: "odd == 1",
    outcome,
    likelihood: proportionalHazards(weibull(), "karno + age"),
  };
  const [{ concordance, brier, calibration, subjects }] = await atMaximum(model, 90, veteran, "odd == 0");
  const { newRows } = ORACLE;
  expect(subjects).toBe(68);
  expectAsInR(concordance, newRows);
  expectAllClose(
    [brier.estimate, calibration.observed.estimate, calibration.expected, calibration.slope.estimate],
    [newRows.brier, newRows.observed, newRows.expected, newRows.slope],
    1e-5,
  );
});

test("each competing risk is judged by its own incidence", async () => {
  const data = rowsOf(exampleData("pbc")).map(({ time, status, age }) => ({ time, status, age }));
  const likelihood = competingRisks({ 1: exponential(), 2: proportionalHazards(exponential(), "age") });
  const found = await atMaximum({ data, outcome: { time: "time", cause: "status" }, likelihood }, ORACLE.times[1]);
  found.forEach(({ calibration }, k) => expectNear(calibration.observed.estimate, ORACLE.incidence[k][1], 1e-10));
  // The older are likelier to die first, and so less likely to have a transplant.
  const pairs = data.flatMap((one) =>
    one.status === 1
      ? data.filter(
          (other) =>
            other.age > one.age &&
            (other.status === 2 || other.time > one.time || (other.time === one.time && other.status === 0)),
        )
      : [],
  );
  expect(found[0].concordance.concordant).toBe(pairs.length);
});

test("assess finds that new patients fare worse than predicted, and refuses what it cannot judge", async () => {
  const out = w.path("run");
  await fit(
    { data: veteran, outcome, likelihood: proportionalHazards(exponential(), "karno") },
    { out, seed: 1, chains: 1, draws: 100, threads: 1, report: false },
  );
  const newData = veteran.map((row, k) => ({ ...row, time: row.time / 3, karno: k === 0 ? null : row.karno }));
  const { accuracy, findings, warnings } = await assess(out, { horizon: 30, newData });
  expect(accuracy).toMatchObject([{ rows: "new", subjects: 136, horizon: 30 }]);
  expect(findings.join()).toContain("predicted risks are too low on average");
  expect(warnings).toContain("New rows: Left out 1 row with a missing covariate.");
  expect(w.read("run/assess.html")).toContain("Observed risk");
  await expect(assess(out, { horizon: 999 })).rejects.toThrow(/follow-up ends at 999/);
  await expect(assess(out, { newData: { time: [1, 2], status: [1, 0] } })).rejects.toThrow(/no column karno/);
  await expect(assess(out, { where: "karno > 1" })).rejects.toThrow(/Add --new-data/);
});
