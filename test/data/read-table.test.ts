// Reading text tables as people save them.
import { createHash } from "node:crypto";
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { tableFromBytes } from "../../src/data/formats/read.js";
import { checkShape } from "../../src/data/formats/text/limits.js";
import { refuseOversize } from "../../src/data/formula/coding.js";
import { columnOf } from "../../src/data/table.js";
import { readTable } from "../../src/node/files/read-table.js";
import { contents, place, read } from "./helpers.js";

const CLEAN = "time,event,arm\n1.5,1,Bé\n20,0,A\n,1,A\n";
const EXPECTED = { time: [1.5, 20, null], event: [1, 0, 1], arm: ["Bé", "A", "A"] };

test.each<[string, string | Uint8Array]>([
  ["commas", CLEAN],
  ["tabs", CLEAN.replaceAll(",", "\t")],
  ["bars", CLEAN.replaceAll(",", "|")],
  ["semicolons and decimal commas", CLEAN.replaceAll(",", ";").replace(".", ",")],
  ["quoted decimal commas", CLEAN.replace("1.5", '"1,5"')],
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16()],
  ["accents apart from their letters", CLEAN.normalize("NFD")],
  ["mixed line ends, and none at the end", "time,event,arm\r1.5,1,Bé\r\n20,0,A\n,1,A"],
  ["a title and blank rows", "Trial, final cut\n\ntime;event;arm\n1,5;1;Bé\n\n20;0;A\n;1;A\n;;\n"],
  ["spaces around cells", 'time , event, "arm"\n 1.5, 1 , "Bé" \n20,0,A\u00a0\n ,1,A\n'],
  ["the row names of write.csv", '"","time","event","arm"\n"1",1.5,TRUE,"Bé"\n"2",20,FALSE,"A"\n"3",NA,TRUE,"A"\n'],
  ["the row names of write.table", '"time"\t"event"\t"arm"\n"4"\t1.5\t1\t"Bé"\n"7"\t20\t0\t"A"\n"9"\t.\t1\t"A"\n'],
  ["a delimiter after each row", "time,event,arm\n1.5,1,Bé,\n20,0,A,\n#N/A,1,A,\n"],
  ["a delimiter after the header", CLEAN.replace("arm", "arm,")],
  ["runs of spaces", "  time  event arm\n   1.5      1  Bé  \n    20      0   A\n    NA      1   A\n"],
  ["no-break spaces", CLEAN.replaceAll(",", "\u00a0")],
  ["single spaces and an empty cell", CLEAN.replaceAll(",", " ")],
  ["spaces and row names", '"time" "event" "arm"\n"1" 1,5 1 "Bé"\n"2" 20 0 "A"\n"3" NA 1 "A"\n'],
  ["spaces under a title", "Trial, final cut\n\n# time event arm\n1.5 1 Bé\n20  0 A\nnan 1 A\n"],
  ["Excel's line that names the separator", `sep=^\r\n${CLEAN.replaceAll(",", "^")}`],
  ["a Markdown fence", `\`\`\`csv\n${CLEAN}\`\`\`\n`],
  ["comments above", `${"# one, two, three\n".repeat(100)}${CLEAN}`],
  ["details above", `Exported:,2024-01-31\nSource:,registry\n${CLEAN}`],
  ["a title with a comma", `Melanoma trial, final cut\n${CLEAN}`],
  ["group names above", `Outcome,,\n${CLEAN}`],
  ["units under the header", CLEAN.replace("\n", "\n(days),,\n")],
  ["labels under the header", CLEAN.replace("\n", "\nTime to death,Died,Treatment\n")],
  ["notes below", `${CLEAN}\nSource: registry, 2020\n* censored at the cut-off,,\nEnd\n`],
  ["a count below", `${CLEAN}(3 rows)\n`],
  ["totals below", `${CLEAN}Total,2,\n`],
  ["a spreadsheet's error", CLEAN.replace("\n,", "\n#DIV/0!,")],
  ["zero bytes after text", CLEAN.replace("Bé", "Bé\0\0")],
  ["dashes for units", CLEAN.replace("\n", "\n-,-,\n")],
  ["full-width digits", CLEAN.replace("20", "２０")],
  ["German truth values", "time;event;arm\n1,5;WAHR;Bé\n20;FALSCH;A\n#NV;WAHR;A\n"],
  ["gzip", gzipSync(CLEAN)],
  ["a zip file around it", zipSync({ "a/trial.csv": Buffer.from(CLEAN), "__MACOSX/a/._trial.csv": new Uint8Array(9) })],
  [
    "JSON records",
    '[{"time":1.5,"event":true,"arm":"Bé"},{"arm":"A","time":20,"event":false},{"event":true,"arm":"A"}]',
  ],
  [
    "JSON lines",
    '{"time":1.5,"event":1,"arm":"Bé"}\r\n\r\n{"time":20,"event":0,"arm":"A"}\n{"time":NaN,"event":1,"arm":"A"}',
  ],
  ["JSON columns from R", '{"time":[1.5,20,"NA"],"event":[1,0,1],"arm":["Bé","A","A"]}'],
  ["JSON inside a reply", `// saved\n{"n":3,"meta":{"v":1},"data":${JSON.stringify(EXPECTED)},}`],
  [
    "Dataset-JSON",
    '{"records":3,"columns":[{"name":"time"},{"name":"event"},{"name":"arm"}],"rows":[[1.5,1,"Bé"],[20,0,"A"],[null,1,"A"]]}',
  ],
])("a file with %s reads like the clean one", async (_, content) => {
  expect(contents(await read(content))).toEqual(EXPECTED);
});

test("numbers among words stay as they are written", async () => {
  const { site, dose } = contents(await read("site,dose\n007,1e3\nInf,-Inf\nNone,NULL\n1.0,.A\nNA,−2\n"));
  expect(site).toEqual(["007", "Inf", "None", "1.0", null]);
  expect(dose).toEqual([1000, -Infinity, null, null, -2]);
});

test.each([
  ['days,age\n"1,228",61\n72,50\n', ["1,228", "72"]],
  ["days;age\n1.228;61\n72;50\n", ["1.228", "72"]],
  ["days;age\n1.228;61,5\n72;50\n", [1228, 72]],
  ["days;age\n1,228;61.5\n72;50\n", [1228, 72]],
  ["days;age\n1.228;61,5\n1.372;50\n", ["1.228", "1.372"]],
  ["days;age\n1,228;61\n2.5;50\n", ["1,228", "2.5"]],
  ["days;age\n1,228;61\n1,000.5;50\n", [1228, 1000.5]],
  ["days;age\n1.228;61\n-1.000.000;50\n", [1228, -1e6]],
  ["days;age\n1\u00a0228,5;61\n72;50\n", [1228.5, 72]],
  ["days;age\n1'228.5;61\n1,23,456;50\n", [1228.5, 123456]],
  ["days;age\n12,34,5;61\n72;50\n", ["12,34,5", "72"]],
  ["days,age\n12345678901234567,61\n12345678901234568,50\n", ["12345678901234567", "12345678901234568"]],
  ["days;age\n1,5;61\n2.5;50\n", ["1,5", "2.5"]],
  ["days;age\n1,228;61,5\n72;50\n", [1.228, 72]],
  ["days,age\n1.228,61\n72,50\n", [1.228, 72]],
  ["days\n1,5\n2,25\n", [1.5, 2.25]],
])("a mark is decimal only if it cannot be grouping thousands: %j", async (content, days) => {
  expect(contents(await read(content)).days).toEqual(days);
});

test.each([
  ['a,b\n\n1,"x\ny"\n2,z\n', "z"],
  ['a,b\r\n\r\n1,"x\r\ny"\r\n2,5" tall\r\n', '5" tall'],
])("a row knows its line, past blank lines and cells of two lines: %j", async (content, last) => {
  const table = await read(content);
  expect([...table.lines]).toEqual([3, 5]);
  expect(contents(table).b[1]).toBe(last);
});

test.each([
  ["rows between two stray quotes", 'a,b\n1,"x\n2,y\n3,z"\n4,w\n', "line 2: a quoted cell"],
  ["a row of totals", "id,time\n1,5\n2,6\nTotal,11\n", "left out 1 row of totals"],
  ["values under no name", "a,b,\n1,2,3\n", "column 3 has values but no name"],
  ["a comma that may make a list", 'id,sites\n1,"1,2"\n2,3\n', "decimal marks"],
])("a file with %s is warned of", async (_, content, message) => {
  expect((await read(content)).warnings).toEqual([expect.stringContaining(message)]);
});

test("empty cells between tabs survive beside irregular quotes", async () => {
  const table = await read('a\tb\tc\n"x"\t\t5"\n\t "y" \t\n');
  expect(contents(table)).toEqual({ a: ["x", null], b: [null, "y"], c: ['5"', null] });
});

test.each<[string, string | Uint8Array, RegExp]>([
  ["nothing", " \n\n", /empty/],
  ["only a header", "a,b\n", /no rows/],
  ["no header", "1,2\n3,4\n", /names of the columns/],
  ["a last row cut short", "id,arm,time\nP1,a,5\nP2,b,6\nP3,b", /line 4: this row has 2 cells/],
  ["a last name cut short", "who,time,event\nAnn B Cole,5,1\nDi Eve,6,0\nFay G Hu", /line 4: this row has 1 cell/],
  ["a note between rows", "a,b\n1,2\nsee below\n3,4\n", /line 3/],
  ["zero bytes from a crash", "a,b\n1,2\n3,4\0\0\0\0", /damaged/],
  ["aligned columns with a blank cell", "a    b    c\n1    2    3\n4         6\n", /line 3: this row has 2 cells/],
  ["a short row", "a,b\n1,2\n3\n", /line 3: this row has 1 cell, but the table has 2 columns/],
  ["decimal commas between commas", "time,event\n1,5,1\n2,5,0\n", /line 2: this row has 3 cells/],
  ["an unclosed quote", 'a,b\n1,2\n3,"x\n4,5\n', /line 3: a double quote/],
  ["half a workbook", Buffer.from("504b030414000600", "hex"), /damaged.*\n.*CSV/],
  ["an old workbook", Buffer.from("d0cf11e0a1b11ae1", "hex"), /\.xls workbook.*\n.*xlsx/],
  ["half of gzip", gzipSync(CLEAN).subarray(0, 40), /gzip file is damaged/],
  ["R's own format", gzipSync(Buffer.from("580a00000003", "hex")), /readRDS/],
  ["binary data", Uint8Array.of(1, 0, 0, 0, 200, 7, 0, 0), /binary/],
  ["broken JSON", '[{"a": 1},\n{"a" 2}]', /line 2: this is not valid JSON/],
  ["JSON with two tables", '{"os": [{"a": 1}], "pfs": [{"a": 2}]}', /"os" and "pfs".*\n.*--sheet os/],
  ["too many columns", ",".repeat(100_005) + "a\n", /limit of 100,000 columns/],
])("a file of %s is refused in words", async (_, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("a repeated name matters only to a model that uses it", async () => {
  const table = await read("a,b,a\n1,2,3\n");
  expect(contents(table)).toEqual({ b: [2] });
  expect(() => columnOf(table, "a", place)).toThrow(/columns 1 and 3 are both named "a"/);
});

test.each<[string | Uint8Array, object, unknown[]]>([
  ['x,y\n"1,228",1\n72,2\n', { decimal: "." }, [1228, 72]],
  ["x;y\n1,228;1\n72;2\n", { decimal: "," }, [1.228, 72]],
  ["x,y\n1.228,1\n72,2\n", { decimal: "," }, [1228, 72]],
  ["x,y\n-99.0,1\n?,2\n3,3\n", { missing: ["-99", "?"] }, [null, null, 3]],
  ["x,y\nunknown,1\na,2\n", { missing: ["unknown"] }, [null, "a"]],
  ['"x","y;z"\n"a;b","c"\n', {}, ["a;b"]],
  ["x~y\n1,5~2\n", { delimiter: "~" }, [1.5]],
  ["x y\nDrug 1\n", { delimiter: "spaces" }, ["Drug"]],
  ["a,b\nx,y\n1,2\n", { skip: 1 }, [1]],
  [Uint8Array.of(120, 10, 0xe4, 0xe0, 10), { encoding: "windows-1251" }, ["да"]],
  ["x\nYes\nyes\nYes\nNO\n", {}, ["Yes", "Yes", "Yes", "NO"]],
])("%j is read as it is meant, given %j", async (content, options, x) => {
  expect(contents(await read(content, options)).x).toEqual(x);
});

test("what the option missing struck is counted for each column", async () => {
  const { notes } = await read("time,age\n99,99\n5,99\n", { missing: [99] });
  expect(notes).toEqual(["trial.csv: took 99 as missing in 1 value of time and 2 values of age."]);
});

test("a missing file and a folder are refused in words", async () => {
  await expect(readTable(join(tmpdir(), "riskset", "absent.csv"))).rejects.toThrow(/absent.csv: there is no such file/);
  await expect(readTable(tmpdir())).rejects.toThrow(/is a folder/);
});

test("cells and line numbers are those of csv-parse, and numbers those of Number", async () => {
  const number = fc.oneof(fc.stringMatching(/^-?\d{1,10}(\.\d{0,10})?$/), fc.double({ noNaN: true }).map(String));
  const quoted = fc.string({ unit: fc.constantFrom(...'a1,"\n ') }).map((text) => `"w${text.replaceAll('"', '""')}w"`);
  const word = fc.oneof(quoted, fc.stringMatching(/^w[a1. -]{0,4}w$/));
  const rows = fc.array(fc.tuple(number, word, number, fc.constantFrom("\n", "\r\n", "\r")), { minLength: 1 });
  const property = fc.asyncProperty(rows, fc.constantFrom(",", ";", "\t"), async (records, delimiter) => {
    const text = [["x", "word", "y", "\n"], ...records].map((one) => one.slice(0, 3).join(delimiter) + one[3]).join("");
    const table = await tableFromBytes(Buffer.from(text), "t", { decimal: "." });
    const expected = parse(text, { delimiter, record_delimiter: ["\r\n", "\n", "\r"] }).slice(1);
    const column = (k: number) => expected.map((cells) => cells[k]);
    expect(contents(table)).toEqual({ x: column(0).map(Number), word: column(1), y: column(2).map(Number) });
    expect(table.lines.at(-1)).toBe(1 + expected.length + column(1).slice(0, -1).join("").split("\n").length - 1);
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});

test("a long file reads the same whatever the length of its cells", async () => {
  const words = ["a", "é", "è", "two\r\nlines", 'say "no"', "x".repeat(40_000), `y${"\n".repeat(40_000)}y`, "😀"];
  const picks = fc.sample(fc.nat(3000), { seed: 5, numRuns: 20_000 }).map((k) => words[k < words.length ? k : k % 5]);
  const rows = picks.map((word, k) => `${k / 7},"${word.replaceAll('"', '""')}",`);
  const table = await read(`x,word,none\r\n${rows.join("\r\n")}`);
  expect(contents(table)).toEqual({ x: picks.map((_, k) => k / 7), word: picks, none: picks.map(() => null) });
  expect(table.lines.at(-1)).toBe(`\n${rows.slice(0, -1).join("\n")}\n`.split("\n").length);
});

test("any text is either read or refused as bad input", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab1.,,;\t"" \n\n\r', "NA"), size: "medium", maxLength: 25 });
  const check = async (content: string) => {
    await read(content).catch((error) => expect(error).toBeInstanceOf(InputError));
  };
  await fc.assert(fc.asyncProperty(text, check), { seed: 4, numRuns: 400 });
});

test("a table past a limit is refused from its size alone, and five million rows are well within them", () => {
  expect(() => checkShape("t", 5e6, 30, 2 ** 31)).not.toThrow();
  expect(() => checkShape("t", 17e6, 2)).toThrow(/limit of 16,000,000 rows/);
  expect(() => checkShape("t", 5e6, 41)).toThrow(/limit of 200,000,000 cells/);
  expect(() => checkShape("t", 5e6, 30, 2 ** 30)).toThrow(
    /about 1,163 MB of memory, and this process may use 1,024 MB/,
  );
  const columnsOf = (kind) => Array.from({ length: 1900 }, () => [{ part: { kind } }]);
  expect(() => refuseOversize(4e5, columnsOf("number"), place)).toThrow(/1,900 columns.*400,000 rows.*5.7 GB.*4 GB/);
  expect(() => refuseOversize(4e5, columnsOf("level"), place)).not.toThrow();
});

test("a file past the limit is refused unread, and a workbook before it is unpacked", async () => {
  const path = join(mkdtempSync(join(tmpdir(), "riskset-data-")), "sparse.csv");
  writeFileSync(path, "");
  truncateSync(path, 2 ** 29);
  await expect(readTable(path)).rejects.toThrow(/limit of 512 MB/);
  rmSync(dirname(path), { recursive: true });
  const zip = Buffer.from(zipSync({ "xl/workbook.xml": createHash("shake256", { outputLength: 2 ** 21 }).digest() }));
  // The size that its directory declares.
  zip.writeUInt32LE(2 ** 30, zip.indexOf("PK\x01\x02") + 24);
  await expect(read(zip)).rejects.toThrow(/unpacked, it is larger than the limit of 256 MB/);
});
