// Workbooks, Parquet, SAS transport files and the JSON of pandas, as test/oracle/files.py wrote them.
import { readFileSync } from "node:fs";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { tableFromBytes } from "../../src/data/formats/read.js";
import { columnOf } from "../../src/data/table.js";
import { fromRoot } from "../support.js";
import { contents, place, read } from "./helpers.js";

const bytes = (name: string) => readFileSync(fromRoot(`test/fixtures/files/${name}`));
const TABLE = {
  start: ["1959-12-31", "2024-02-29", null],
  seen: ["2024-01-31T13:30:00", "2024-07-01", "2024-07-02"],
  time: [1.228, -1 / 3, null],
  event: [1, 0, 1],
  arm: ["Bé", "A", null],
};

function edited(name: string, part: string, from: string, to: string): Uint8Array {
  const parts = unzipSync(bytes(name));
  expect(strFromU8(parts[part])).toContain(from);
  return zipSync({ ...parts, [part]: strToU8(strFromU8(parts[part]).replace(from, to)) });
}

test.each([
  ...["snappy", "zstd", "gzip", "brotli", "lz4"].map((codec) => `${codec}.parquet`),
  "v5.xpt",
  "dressed.xlsx",
])("%s holds the table exactly", async (name) => {
  const table = await read(bytes(name));
  expect(contents(table)).toEqual(TABLE);
  expect(table.warnings).toEqual([]);
});

test.each(["snappy.parquet", "v5.xpt", "dressed.xlsx"])(
  "%s is read from a plain view into a larger array",
  async (name) => {
    const padded = Uint8Array.from([1, 2, 3, ...bytes(name), 4]);
    expect(contents(await tableFromBytes(padded.subarray(3, -1), name))).toEqual(TABLE);
  },
);

test.each(["records", "columns", "index", "split", "table"])("so does JSON in the layout %s", async (layout) => {
  expect(contents(await read(bytes(`${layout}.json`)))).toEqual({ ...TABLE, time: [1.228, -0.333333333333333, null] });
});

test("the milliseconds that pandas writes for dates are dates", async () => {
  expect(contents(await read(bytes("epoch.json")))).toEqual({ start: TABLE.start });
});

test("Parquet keeps long identifiers apart, and a nested column spoils no other", async () => {
  const table = await read(bytes("odd.parquet"));
  expect(contents(table)).toEqual({
    id: ["1152921504606846977", "1152921504606846978"],
    dose: [0.3, null],
    ok: [1, 0],
  });
  expect(() => columnOf(table, "visits", place)).toThrow(/lists or records/);
});

test("a transport file may have long names, padding longer than its rows, or several data sets", async () => {
  expect(contents(await read(bytes("v8.xpt")))).toEqual({ ...TABLE, a_long_column_name: [0, 0, 0] });
  expect(contents(await read(bytes("narrow.xpt")))).toEqual({ event: TABLE.event });
  const both = Buffer.concat([bytes("v5.xpt"), bytes("narrow.xpt").subarray(240)]);
  await expect(read(both)).rejects.toThrow(/data sets "ADTTE" and "NARROW"/);
  expect(contents(await read(both, { sheet: "adtte" }))).toEqual(TABLE);
  expect(contents(await read(both, { sheet: 2 }))).toEqual({ event: TABLE.event });
});

test("of two sheets with data, neither is taken unasked", async () => {
  await expect(read(bytes("two.xlsx"))).rejects.toThrow(/"OS" and "PFS".*\n.*sheet: "OS"/);
  await expect(read(bytes("two.xlsx"), { sheet: "PSF" })).rejects.toThrow(/Did you mean PFS/);
  expect(contents(await read(bytes("two.xlsx"), { sheet: "PFS" })).event).toEqual([0, 0, 1]);
  expect(contents(await read(bytes("two.xlsx"), { sheet: "1" }))).toEqual(TABLE);
});

test("a sheet's rows keep their numbers, and its dates their system however that is spelt", async () => {
  const table = await read(edited("dressed.xlsx", "xl/workbook.xml", 'date1904="1"', 'date1904="true"'));
  expect([table.lineNoun, ...table.lines]).toEqual(["row", 4, 5, 6]);
  expect(contents(table).start).toEqual(TABLE.start);
});

test("a value in a sheet's far corner is refused before the rectangle is filled", async () => {
  const corner = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>';
  await expect(read(edited("two.xlsx", "xl/worksheets/sheet1.xml", "</sheetData>", corner))).rejects.toThrow(/limit/);
});

test.each(["snappy.parquet", "v5.xpt", "two.xlsx"])("%s is refused when it is cut short", async (name) => {
  await expect(read(bytes(name).subarray(0, -70))).rejects.toThrow(/damaged, cut short/);
});
