// Tables joined by key, and the runs that are fitted to them or to typed files.
import { cpSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import * as r from "../../index.js";
import { expectNear, fromRoot } from "../support.js";
import { folderOf } from "./helpers.js";

const write = folderOf();
const csv = (name: string, rows: string) => write(name, rows.replaceAll(" / ", "\n"));
const file = csv("adtte.csv", "ID,AVAL,CNSR,AGE / 5,3,0,50 / 1,1,0,61 / 2,2,0,62 / 3,4,0,63 / 4,5,1,64");
const ADSL = "id,ARM,AGE / 001,0,61 / 002,1,62 / 003,0,63 / 004,1,64 / 005,1,50 / 006,0,70 / 006,1,70";
const joining = (rows: string, more = {}) => ({ file, join: { file: csv("adsl.csv", rows), by: "ID", ...more } });
const modelOf = (data, terms = "ARM") =>
  r.model({
    data,
    outcome: { time: "AVAL", event: "CNSR == 0" },
    likelihood: r.proportionalHazards(r.exponential(), terms),
  });
const QUICK = { seed: 1, chains: 2, draws: 20, report: false, threads: 1 };

test("rows are matched by key in any order and spelling, and others of the joined table are ignored", async () => {
  const expected = { ID: [5, 1, 2, 3, 4], ARM: [1, 0, 1, 0, 1], AGE: [50, 61, 62, 63, 64] };
  expect(await r.readTable(joining(ADSL))).toMatchObject(expected);
  expect(await r.readTable(joining(ADSL, { text: ["id"] }))).toMatchObject(expected);
  const { parameters } = await r.optimize(modelOf(joining(ADSL)), { mle: true });
  expectNear(parameters.find(({ name }) => name === "beta[ARM]").estimate, Math.log(2 / 10 / (2 / 5)), 1e-6);
});

test("several forms are joined, many rows to one and by several columns", async () => {
  const visits = csv("visits.csv", "id,visit / a,1 / a,2 / b,1");
  const forms = [
    { file: csv("labs.csv", "visit;id;hb / 1;b;9,5 / 2;a;11 / 1;a;12"), by: ["id", "visit"] },
    { file: csv("people.csv", "id,site / b,S / a,N"), by: "id" },
    { file: csv("sites.csv", "site,beds / N,10 / S,20"), by: "site" },
  ];
  expect(await r.readTable({ file: visits, join: forms })).toMatchObject({ hb: [12, 11, 9.5], beds: [10, 10, 20] });
});

test.each([
  ["id,ARM / 1,0 / 2,1 / 3,0", /line 2 of adtte.csv has ID 5, which no row of adsl.csv has. .* 1 other row/],
  [`${ADSL} / 003,1,63`, /line 5 of adtte.csv has ID 3, which lines 4 and 9 of adsl.csv both have/],
  [`${ADSL} / 3,1,63`, /"003" on line 4 of adsl.csv and "3" on line 9/],
  ["SUBJID,ARM / 1,0", /adsl.csv has no column ID/],
  [ADSL.replace("002,1", "002,?"), /"\?" on line 4 of adtte.csv \(with line 3 of adsl.csv\)/],
])("a join to %j is refused", (rows, message) => expect(r.check(modelOf(joining(rows)))).rejects.toThrow(message));

test("a missing key matches nothing, and a join needs its key", async () => {
  const blank = csv("blank.csv", "id,x / a,1 / ,2");
  await expect(r.readTable({ file: blank, join: { file: blank, by: "id" } })).rejects.toThrow(
    /line 3 .* has id missing/,
  );
  await expect(r.readTable({ file, join: { file } })).rejects.toThrow(/join.by/);
});

test("a column that differs between the tables must be named with its table", async () => {
  const data = joining(ADSL.replace("62", "26"));
  await expect(r.check(modelOf(data, "AGE"))).rejects.toThrow(
    /62 in adtte.csv but 26 in adsl.csv.*adtte.AGE {2}or {2}adsl.AGE/s,
  );
  const { parameters } = await r.optimize(modelOf(data, "adsl.AGE + adtte.AGE"));
  expect(parameters.map(({ name }) => name)).toEqual(expect.arrayContaining(["beta[adsl.AGE]", "beta[adtte.AGE]"]));
});

test("another data cut is joined too, new rows are not, and a run with no copy finds both files again", async () => {
  const model = modelOf(joining(ADSL));
  const interim = csv("interim.csv", "ID,AVAL,CNSR / 1,1,0 / 2,2,0 / 3,2,1");
  expect((await r.check(model, { data: interim })).data.rowsUsed).toBe(3);
  const { runDirectory } = await r.fit(model, { ...QUICK, dataCopy: false, out: join(dirname(file), "run") });
  const { reading } = JSON.parse(readFileSync(join(runDirectory, "run.json"), "utf8")).data;
  expect(reading).toEqual({ join: { file: "adsl.csv", by: "ID" } });
  const data = csv("new.csv", "ID,ARM / 99,1");
  expect(await r.predict(runDirectory, { times: [1], fitData: file, data })).toHaveLength(1);
});

test("a run keeps its categories' order, and reads new rows as the fitted ones were typed", async () => {
  const stages = ["low", "high", "NA"];
  const rows = Array.from({ length: 30 }, (_, k) => ({
    AVAL: k + 1,
    CNSR: 0,
    stage: k < 2 ? null : stages[k % 3],
    site: `0${k % 2}`,
  }));
  const fields = [
    { name: "stage", constraints: { enum: stages } },
    { name: "site", constraints: { enum: ["00", "01"] } },
  ];
  const data = write("typed.json", JSON.stringify({ schema: { fields }, data: rows }));
  const model = r.model({ ...modelOf(data, "stage + factor(site)"), observe: { stage: r.categorical() } });
  const result = await r.sample(await r.compile(model), { seed: 1, chains: 2, draws: 20 });
  expect(Object.keys(result.draws)).toEqual(
    expect.arrayContaining(["beta[stage=high]", "beta[stage=NA]", "beta[site=01]"]),
  );
  const folder = join(dirname(file), "ordered");
  await r.save(result, folder, { report: false });
  for (const options of [{ times: [9] }, { times: [9], data: csv("new.csv", "stage,site / NA,01") }])
    expect([...(await r.predict(folder, options))]).toEqual([...(await r.predict(result, options))]);
});

test("a run of format 2 with no copy of its rows still knows its Parquet file", async () => {
  const folder = join(dirname(file), "format-2");
  cpSync(fromRoot("test/fixtures/typed/format-2-run"), folder, { recursive: true });
  const expected = JSON.parse(readFileSync(join(folder, "expected.json"), "utf8"));
  const rows = fromRoot("test/fixtures/typed/trial.parquet");
  const predictions = await r.predict(folder, { times: [1e15], fitData: rows });
  expect(predictions.map(({ mean }) => mean)).toEqual(expected.map((mean) => expect.closeTo(mean, 10)));
});
