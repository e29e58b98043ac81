// Text as registries and databases export it: encodings, comments, rows of labels, codes, and marks for missing.
import { describe, expect, test } from "vitest";
import * as r from "../../index.js";
import { exportedText } from "../../src/data/formats/text/missing.js";
import { csvChunks } from "../../src/data/formats/write-csv.js";
import { columnOf } from "../../src/data/table.js";
import { contents, folderOf, place, read, table } from "./helpers.js";

const write = folderOf();
const modelOf = (data, terms: string, rest = {}) =>
  r.model({ data, outcome: { time: "time", event: "status" }, likelihood: r.cox(terms), ...rest });

describe("bytes that are not UTF-8", () => {
  const bytes = Buffer.from("time,\xc2ge,city\n1,60,\xcc\xee\n2,70,\xca\xe0\n", "latin1");

  test("spoil only their own column, and the message offers an encoding", async () => {
    const rows = await read(bytes);
    expect(contents(rows)).toEqual({ time: [1, 2] });
    expect(() => columnOf(rows, "City", place)).toThrow(/line 2, in the column "city".*--encoding windows-1252/s);
    expect(() => columnOf(rows, "Âge", place)).toThrow(/the name of the column.*--encoding windows-1252/s);
    expect(() => columnOf(rows, "sex", place)).toThrow(/has no column sex/);
  });

  test.each([
    ["windows-1251", "cceeebeeeaee", "Молоко"],
    ["windows-1250", "a3f3649f", "Łódź"],
    ["windows-1252", "8c756680", "Œuf€"],
    ["shift_jis", "938c8b9e", "東京"],
  ])("are read in %s when that is named", async (encoding, hex, word) => {
    const content = Buffer.concat([Buffer.from("x\n"), Buffer.from(hex, "hex")]);
    expect(contents(await read(content, { encoding })).x).toEqual([word]);
  });

  test("need no option after a byte-order mark, which wins over one", async () => {
    expect(contents(await read("\ufeffx\né\n", { encoding: "windows-1252" })).x).toEqual(["é"]);
    const unmarked = Buffer.from("x\né\n", "utf16le");
    await expect(read(unmarked)).rejects.toThrow(/--encoding utf-16le/);
    expect(contents(await read(unmarked, { encoding: "utf-16le" })).x).toEqual(["é"]);
  });
});

const ROWS = ["a,M,5", "b,F,[Not Available]", "c,M,7", "d,F,8", "e,M,9", "f,F,--"];
test.each([
  ["# lines as wide as the table", ["#Patient,Sex,Months", "#STRING,STRING,NUMBER", "#1,1,1", "id,sex,time"]],
  ["one such line", ["#Patient,Sex,Months", "id,sex,time"]],
  ["rows of labels", ["id,sex,time", "barcode,gender,days_followed", "CDE_ID:20,CDE_ID:22,CDE_ID:"]],
])("the rows are found under %s", async (_, head) => {
  const { id, time } = contents(await read([...head, ...ROWS].join("\n")));
  expect([id.join(""), time[0]]).toEqual(["abcdef", "5"]);
});

test.each([
  ["a header that starts with #", "#id,sex,time", "z,M,NA"],
  ["marks for missing in every number", "id,sex,time", "z,X,[Not Available]"],
  ["a word for its one number", "id,sex,time", "z,M,lost"],
])("a first row is kept, with %s", async (_, header, first) => {
  expect((await read([header, first, ...ROWS].join("\n"))).rowCount).toBe(7);
});

test("quotes around the start of a cell, as in text between tabs, swallow nothing", async () => {
  expect(contents(await read('a\tb\n"Big" one\t1\nx\t2\n"y"\t3\n')).a).toEqual(['"Big" one', "x", "y"]);
});

describe("codes that look like numbers", () => {
  const csv = (codes: string[]) =>
    write(
      "codes.csv",
      ["time,status,code", ...Array.from({ length: 24 }, (_, k) => `${k + 1},1,${codes[k % codes.length]}`)].join("\n"),
    );
  const outcome = { time: "time", event: "status" };

  test.each([
    ["factor(code)", {}],
    ["strata(code)", {}],
    ["(1 | code)", {}],
    ["I(code == 1.1)", {}],
    ["1", { where: "code %in% c(1.1, 2)" }],
    ["1", { by: "code" }],
    ["1", { outcome: { ...outcome, cluster: "code" } }],
  ])("are not merged by %s %j", async (terms, rest) => {
    const likelihood = terms.includes("strata") ? r.cox(terms) : r.proportionalHazards(r.exponential(), terms);
    const checked = r.check(modelOf(csv(["1.1", "2", "1.10", "3"]), terms, { likelihood, ...rest }));
    expect(await checked.then(JSON.stringify, String)).toMatch(
      /1\.1\\?" on line 2 .*1\.10\\?" on line 4.*--text code/s,
    );
  });

  test("are levels as they are written, given the option text", async () => {
    const file = csv(["038", "38", "250"]);
    await expect(r.check(modelOf(file, "factor(code)"))).rejects.toThrow(/"038" on line 2 .*"38" on line 3/);
    const { parameters } = await r.optimize(modelOf({ file, text: ["code"] }, "factor(code)"));
    expect(parameters.map(({ name }) => name)).toEqual(["beta[code=250]", "beta[code=38]"]);
  });

  test("are numbers where they are used as numbers, or are whole", async () => {
    expect((await r.check(modelOf(csv(["1.1", "2", "1.10"]), "code"))).data.rowsUsed).toBe(24);
    expect((await r.optimize(modelOf(csv(["1", "2", "1.0"]), "factor(code)"))).parameters).toHaveLength(1);
  });
});

describe("a likely mark for missing", () => {
  const rows = ["1,1,--,I", "2,1,'--,II", "3,1,[Not Available],[Not Available]", "4,1,--,I", "5,1,60,II", "6,1,50,I"];
  const file = write("marks.csv", ["time,status,age,stage", ...rows].join("\n"));

  test("is named even where most rows have it, with the option that reads it", async () => {
    await expect(r.check(modelOf(file, "age"))).rejects.toThrow(
      /"--" on line 2.*missing: \["--", "\[Not Available\]"\]/s,
    );
    expect((await r.check(modelOf({ file, missing: ["--", "[Not Available]"] }, "age"))).data.rowsUsed).toBe(2);
  });

  test("is not taken for a value by is.na, and is named as a level", async () => {
    const outcome = { time: "time", event: "!is.na(age)" };
    await expect(r.check(modelOf(file, "stage", { outcome }))).rejects.toThrow(/is.na takes it for a value/);
    expect((await r.check(modelOf(file, "stage"))).warnings.join()).toContain('"[Not Available]", which probably');
  });
});

test("riskset's own CSV reads back as the table that it was written from", async () => {
  const columns = {
    "=name": ["+ve", "-ve", "@a", "'quoted", "NA", "=1+1"],
    "'t": ["'t Hart", "x", "y", "x", "y", null],
  };
  expect(contents(await read(Buffer.concat([...csvChunks(table(columns), exportedText)])))).toEqual(columns);
  expect(contents(await read("name\n't Hart\n")).name).toEqual(["'t Hart"]);
});
