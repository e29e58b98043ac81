// Files that give their columns types, as test/oracle/typed-files.py wrote them, and Dataset-JSON as its specification has it.
import { readFileSync } from "node:fs";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import * as r from "../../index.js";
import { sasNumbers } from "../../src/data/formats/sas-formats.js";
import { columnOf } from "../../src/data/table.js";
import { expectNear, fromRoot } from "../support.js";
import { contents, folderOf, place, read } from "./helpers.js";

const bytes = (name: string) => readFileSync(fromRoot(`test/fixtures/typed/${name}`));
const time = [1, 2.5, null, 400];
const levelsOf = async (name: string, column: string) => (await read(bytes(name))).columns.get(column).levels;

test.each(["pandas.parquet", "polars.parquet"])(
  "%s has its durations, text and float32 as they were typed",
  async (name) => {
    expect(contents(await read(bytes(name)))).toMatchObject({
      time,
      region: ["NA", "EU", null, "NA"],
      site: ["01", "1.10", "1.1", "10"],
      dose: [0.3, 1e-5, null, 1234.567],
    });
  },
);

test("a duration is in days, whatever its unit and its spelling", async () => {
  expect(contents(await read(bytes("units.parquet")))).toEqual({ s: time, ms: time, us: time, ns: time });
  expect(contents(await read(bytes("duckdb.parquet")))).toEqual({ time: [61.5], clock: [0.25] });
  for (const name of ["table.json", "pandas.csv"]) expect(contents(await read(bytes(name))).time).toEqual(time);
  expect(contents(await read("time\n-1 days +18:00:00\nP-1DT18H0M0S\n")).time).toEqual([-0.25, -0.25]);
});

test("categories keep their order, unless that is only the order of the rows", async () => {
  for (const name of ["pandas.parquet", "polars.parquet", "table.json"])
    expect(await levelsOf(name, "stage")).toEqual(["low", "mid", "high"]);
  expect(await levelsOf("plain.parquet", "stage")).toEqual(["high", "low", "mid"]);
  expect(await levelsOf("polars.parquet", "arm")).toEqual(["a", "b", "z"]);
});

test("a cell of a workbook is a date, a duration or a number by its format", async () => {
  const { columns, ...rest } = await read(bytes("formats.xlsx"));
  expect(columns.size).toBe(23);
  for (const [name, cells] of Object.entries(contents({ ...rest, columns }))) {
    expect(cells, name).toEqual(Array(2).fill(name.startsWith("date") ? "2020-01-01T06:00:00" : 43831.25));
    expect(columns.get(name).unit, name).toBe(name.startsWith("duration") ? "days" : undefined);
  }
});

test.each([
  ['<c r="A2" s="1"><v>59</v>', "1900-02-28"],
  ['<c r="A2" s="1"><v>61</v>', "1900-03-01"],
  ['<c r="A2" s="1" t="d"><v>2020-07-01T23:00:00</v>', "2020-07-01T23:00:00"],
])("the cell %s is %s", async (cell, date) => {
  const parts = unzipSync(bytes("formats.xlsx"));
  const sheet = strFromU8(parts["xl/worksheets/sheet1.xml"]).replace('<c r="A2" s="1"><v>43831.25</v>', cell);
  expect(contents(await read(zipSync({ ...parts, "xl/worksheets/sheet1.xml": strToU8(sheet) }))).date0[0]).toBe(date);
});

test("a SAS number is a date, a datetime or a time only under one of SAS's own formats", async () => {
  const first = Object.entries(contents(await read(bytes("formats.xpt")))).map(([name, cells]) => [name, cells[0]]);
  const [day, morning] = ["2020-01-01", "2020-01-01T06:00:00"];
  expect(Object.fromEntries(first)).toEqual({
    ...{ YYQ: day, WEEK: day, EURO: day, LOCAL: morning, YEAROF: morning, EURODT: morning },
    ...{ CLOCK: 0.25, HOURS: 0.25, FLAG: 2, OTHER: 2, REGION: "NA", SITE: "01", SEEN: day },
  });
  const wordsUnder = (format: string) => [...sasNumbers([86_400], format).words.keys()];
  for (const format of ["date9.", "YYMMDDN8.", "E8601DA10.", "NLDATEYMM", "MONYY7", "JULIAN", "IS8601DA"])
    expect(wordsUnder(format), format).toEqual(["2196-07-21"]);
  for (const format of ["DATETIME20.3", "B8601DX", "NLDATMAP", "DTMONYY", "MDYAMPM", "E8601DN"])
    expect(wordsUnder(format), format).toEqual(["1960-01-02"]);
  for (const format of ["", "BEST12.", "DAYS", "YEARGRP", "DATETYPE", "MONTHS"])
    expect(wordsUnder(format), format).toEqual([]);
});

test("each cell of a transport file is decoded by itself", async () => {
  const file = Buffer.from(bytes("formats.xpt"));
  // The first byte of a two-byte character, as SAS leaves it when it cuts a value to its width.
  file[file.lastIndexOf("NA01") + 1] = 0xc3;
  const table = await read(file);
  expect(contents(table).SITE).toEqual(["01", "10"]);
  expect(() => columnOf(table, "REGION", place)).toThrow(/row 1, in the column "REGION".*--encoding windows-1252/s);
  expect(contents(await read(file, { encoding: "windows-1252" })).REGION).toEqual(["NÃ", "EU"]);
});

describe("Dataset-JSON", () => {
  const columns = [
    { name: "AVAL", dataType: "decimal", targetDataType: "decimal" },
    { name: "ADT", dataType: "date", targetDataType: "integer", displayFormat: "DATE9." },
    { name: "REGION", dataType: "string" },
    { name: "SITEID", dataType: "string" },
  ];
  const rows = [
    ["1.228", "2020-01-01", "NA", "01"],
    ["1,228", null, "", "10"],
  ];
  const head = { datasetJSONVersion: "1.1.0", records: 2, name: "ADTTE", columns };
  const items = columns.map(({ dataType, ...rest }) => ({ ...rest, type: dataType === "date" ? "integer" : dataType }));
  const itemData = [
    [1.228, 21915, "NA", "01"],
    [1228, ...rows[1].slice(1)],
  ];
  const lines = (values) => values.map((value) => JSON.stringify(value)).join("\r\n");
  const forms = (records: number) => ({
    "1.0": JSON.stringify({
      datasetJSONVersion: "1.0.0",
      clinicalData: { studyOID: "S", itemGroupData: { "IG.ADTTE": { records, items, itemData } } },
    }),
    "1.1": JSON.stringify({ ...head, records, rows }, null, 1),
    "with a row on each line": lines([{ ...head, records }, ...rows]),
  });

  test.each(Object.keys(forms(2)))("%s is read by its types, and refused if rows are lost", async (form) => {
    expect(contents(await read(forms(2)[form]))).toEqual({
      AVAL: [1.228, 1228],
      ADT: ["2020-01-01", null],
      REGION: ["NA", null],
      SITEID: ["01", "10"],
    });
    await expect(read(forms(3)[form])).rejects.toThrow(/declares 3 records, but holds 2 rows/);
  });

  test("with no rows, or a short one, is refused", async () => {
    await expect(read(lines([head]))).rejects.toThrow(/declares 2 records, but holds 0 rows/);
    await expect(read(lines([head, rows[0], ["5"]]))).rejects.toThrow(/row 2 lacks one value for each of its 4/);
  });
});

describe("in a model", () => {
  const write = folderOf();
  const DAY = 86_400_000;
  const days = [3, 10.25, 2000, 7];
  const rateOf = async (data, outcome) => {
    const model = r.model({ data, outcome: { event: "TRUE", ...outcome }, likelihood: r.exponential() });
    return (await r.optimize(model, { mle: true })).parameters[0].estimate;
  };
  const json = (columns: object) => write("rows.json", JSON.stringify(columns));

  test("a duration needs the unit that it is divided into", async () => {
    const data = fromRoot("test/fixtures/typed/units.parquet");
    expectNear(await rateOf(data, { time: "ns", unit: "days" }), 3 / 403.5, 1e-8);
    expectNear(await rateOf(data, { time: "ns * 24", unit: "hours" }), 3 / 403.5 / 24, 1e-9);
    await expect(rateOf(data, { time: "ns", unit: "seconds" })).rejects.toThrow(/in days.*\(ns\) \* 86400/s);
    await expect(rateOf(data, { time: "s / 3600", unit: "hours" })).rejects.toThrow(/s is in days/);
    await expect(rateOf(data, { time: "ns / 1e9 / 86400" })).rejects.toThrow(/ns is in days, but it is divided/);
  });

  test("the times of pandas' JSON are dates where that is certain", async () => {
    const start = days.map((_, k) => Date.UTC(2020, k, 1, 9));
    const data = json({ start, end: start.map((one, k) => one + days[k] * DAY) });
    expectNear(await rateOf(data, { time: "end - start", unit: "days" }), 4 / 2020.25, 1e-8);
  });

  test.each([
    ["whole days", days.map((one) => Math.round(one) * DAY)],
    ["over a year each", [500, 505, 510, 505].map((one) => one * DAY)],
    ["odd milliseconds", days.map((one) => one * DAY + 1)],
  ])("its durations of %s are refused until they are divided", async (_, time) => {
    await expect(rateOf(json({ time }), { time: "time" })).rejects.toThrow(/milliseconds.*\/ 86400000/s);
    expectNear(
      await rateOf(json({ time }), { time: "time / 86400000", unit: "days" }),
      4 / time.reduce((sum, one) => sum + one / DAY, 0),
      1e-8,
    );
  });

  test("seconds are not taken for days in any file", async () => {
    const data = write("rows.csv", `time\n${days.map((one) => one * 86_400).join("\n")}`);
    await expect(rateOf(data, { time: "time", unit: "days" })).rejects.toThrow(/or in seconds/);
  });

  test("text such as 20240131 is subtracted only as dates", async () => {
    const columns = ["start", "end"].map((name) => ({ name, dataType: "string" }));
    const file = json({ records: 1, columns, rows: [["20240131", "20240202"]] });
    await expect(rateOf(file, { time: "end - start" })).rejects.toThrow(/dates: "ymd"/);
    expectNear(await rateOf({ file, dates: "ymd" }, { time: "end - start" }), 0.5, 1e-6);
  });

  test("text that spells numbers is a number only where it cannot be a factor", async () => {
    const data = { time: ["3", "5", "4", "9"], site: ["701", "702", "701", "702"] };
    const names = async (terms: string, where?: string) => {
      const model = r.model({ data, where, outcome: { time: "time", event: "TRUE" }, likelihood: r.cox(terms) });
      return (await r.optimize(model)).parameters.map(({ name }) => name);
    };
    await expect(names("site")).rejects.toThrow(/I\(1 \* site\).*factor\(site\)/s);
    expect(await names("factor(site)", "site == 701 | site == '702'")).toEqual(["beta[site=702]"]);
    expect(await names("I(1 * site)")).toEqual(["beta[I(1 * site)]"]);
  });
});

test("pandas' JSON with a named index may have more columns than rows", async () => {
  for (const text of [
    '{"a":{"p":1,"q":2},"b":{"p":3,"q":4},"c":{"p":"x","q":"y"}}',
    '{"p":{"a":1,"b":3,"c":"x"},"q":{"a":2,"b":4,"c":"y"}}',
  ])
    expect(contents(await read(text))).toEqual({ a: [1, 2], b: [3, 4], c: ["x", "y"] });
});

test.each([
  ['{"time":{"a":1,"b":2,"c":3},"x":{"a":4,"b":5,"c":6}}'],
  ['{"a":{"time":1,"x":4},"b":{"time":2,"x":5},"c":{"time":3,"x":6}}'],
])("pandas' JSON may have names for its index: %s", async (text) => {
  expect(contents(await read(text))).toEqual({ time: [1, 2, 3], x: [4, 5, 6] });
});
