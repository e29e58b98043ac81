// Tables in memory, their parts, and the CSV copy that a run keeps.
import fc from "fast-check";
import { expect, test } from "vitest";
import { csvField } from "../../src/base/quoting.js";
import { tableFromCsv } from "../../src/data/formats/saved-csv.js";
import { numberChunks, tableToCsv } from "../../src/data/formats/write-csv.js";
import { selectColumns, selectRows } from "../../src/data/table.js";
import { createRandom } from "../../src/math/random.js";
import { contents, refusal, table } from "./helpers.js";

test("rows and columns in memory give the same table", () => {
  const expected = { x: [1, null, null], dead: [1, 0, null], constructor: ["b", null, "a"] };
  const rows = [
    { x: 1, dead: true, constructor: "b" },
    { x: NaN, dead: false },
    { dead: null, constructor: "a" },
  ];
  const columns = { x: Float32Array.of(1, NaN, NaN), dead: [true, false, undefined], constructor: ["b", "", "a"] };
  expect(contents(table(rows))).toEqual(expected);
  expect(contents(table(columns))).toEqual(expected);
});

test.each([
  [{ a: [1, 2], b: [1] }, '"b" has 1 value, but "a" has 2'],
  [{ a: 1 }, '"a" is not an array'],
  [[[1, 2]], "row 1 is not a record"],
  [[{ a: 1 }, { a: [2] }], 'in row 2, "a"'],
  [[], "no rows"],
  [7, "not a table"],
])("%j is refused as a table", (value, message) => {
  expect(refusal(() => table(value))).toContain(message);
});

test("chosen rows keep their numbers, and only the levels that they have", () => {
  const part = selectRows(table({ g: ["a", "b", "c"], x: [1, 2, 3] }), Int32Array.of(2, 1));
  expect(contents(part)).toEqual({ g: ["c", "b"], x: [3, 2] });
  expect([...part.lines]).toEqual([3, 2]);
  expect(part.columns.get("g")).toMatchObject({ levels: ["b", "c"] });
  expect(refusal(() => selectColumns(part, ["X"]))).toContain("Did you mean x?");
});

test("no field starts a spreadsheet formula", () => {
  const fields = ["=1+1", "+a", "-a", "@a", " =a", "a;=b", "plain"].map((text) => csvField(text));
  expect(fields).toEqual(["'=1+1", "'+a", "'-a", "'@a", "' =a", '"a;=b"', "plain"]);
});

test("a table is read back exactly from its own CSV", () => {
  const word = fc.string({ unit: fc.constantFrom(..."='\",;\r\n\t é", "NA", "007", "TRUE", "Inf", "__proto__") });
  const rows = fc.array(fc.tuple(fc.double(), fc.option(word)), { minLength: 1 });
  const property = fc.property(rows, word, fc.boolean(), (records, name, alone) => {
    const words = { [name]: [...records.map((record) => record[1]), "NA"] };
    const original = table(alone ? words : { ...words, x: [...records.map((record) => record[0]), -0] });
    fc.pre(name.trim() !== "" || !alone);
    expect(tableFromCsv(tableToCsv(original), "data.csv", { textColumns: [name] }).columns).toEqual(original.columns);
  });
  fc.assert(property, { seed: 5, numRuns: 400 });
});

test("a saved copy that was cut short or edited is refused", () => {
  const reread = (text: string) => refusal(() => tableFromCsv(text, "data.csv", { textColumns: [] }));
  expect(reread("x\n1.25\n3.1")).toContain("cut short");
  expect(reread("x\n1.25\nlost\n")).toContain('"x" holds text');
});

test("numbers are written as JavaScript prints them, over more than one piece of the file", () => {
  const random = createRandom(8);
  const edges = [0, 1e-6, -1e-6, 1e-7, 0.1 + 0.2, 10, 100.5, 999999999.999999, 1e9, -1e21, -1.2345678901234567e-6];
  const drawn = Array.from(
    { length: 150_000 },
    (_, k) => Number((random.normal() * 10 ** (k % 13)).toFixed(k % 9)) + 0,
  );
  const values = Float64Array.from([...edges, ...drawn]);
  const table = { source: "data", rowCount: values.length, columns: new Map([["x", { kind: "number", values }]]) };
  const lines = tableToCsv(table).split("\n");
  expect(lines).toHaveLength(values.length + 2);
  expect(values.filter((value, k) => lines[k + 1] !== String(value))).toHaveLength(0);
});

test("draws are written with every digit, and with R's words for what is not a number", () => {
  const text = (columns: number[][]) =>
    Buffer.concat([
      ...numberChunks(
        ["a", "b,c"],
        columns.map((column) => Float64Array.from(column)),
      ),
    ]).toString();
  expect(
    text([
      [0.1 + 0.2, NaN, -0, 1e21],
      [-Infinity, 5e-324, Infinity, NaN],
    ]),
  ).toBe('a,"b,c"\n0.30000000000000004,-Inf\nNA,5e-324\n-0,Inf\n1e+21,NA\n');
  // Enough rows for several chunks.
  const long = Array.from({ length: 50_000 }, (_, row) => row / 7);
  expect(text([long, long])).toBe(`a,"b,c"\n${long.map((value) => `${value},${value}\n`).join("")}`);
});
