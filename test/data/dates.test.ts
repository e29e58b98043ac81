// Dates in files, and what expressions may do with them.
import fc from "fast-check";
import { expect, test } from "vitest";
import type { Table } from "../../src/data/columns.js";
import { computeField } from "../../src/data/expression/field.js";
import { refuseMislabelledTimes } from "../../src/data/outcome/date-units.js";
import { prepareModelFrame } from "../../src/data/outcome/model-frame.js";
import { matchColumnNames } from "../../src/data/table.js";
import { contents, place, read, refusal, table } from "./helpers.js";

const column = (cells: string[], options = {}) =>
  read(`d\tn\n${cells.map((cell) => `${cell}\t1\n`).join("")}`, options);
const values = (text: string, rows: Table) => [...computeField({ text, place }, rows).values];

test.each([
  ...["2024/1/31", "2024.01.31", "31/01/2024", "1/31/2024", "31.01.2024", "31. 1. 2024", "31-01-2024", "2024年1月31日"],
  ...["31JAN2024", "31-Jan-2024", "31 January 2024", "Jan 31, 2024", "Wednesday, January 31st, 2024", "31 janv. 2024"],
  ...[
    "2024-01-31 00:00:00",
    "2024-01-31T00:00:00.000Z",
    "31JAN2024:00:00:00",
    "1/31/2024 12:00 AM",
    "2024-01-30T19:00-05:00",
  ],
])("%s is 31 January 2024", async (cell) => {
  expect(contents(await column([cell, "NA", ".", "NaT"])).d).toEqual(["2024-01-31", null, null, null]);
});

test("the days between two dates are those that counting through the calendar gives", async () => {
  const lengths = (year: number) => [
    31,
    year % 4 === 0 && year !== 1900 ? 29 : 28,
    31,
    30,
    31,
    30,
    31,
    31,
    30,
    31,
    30,
    31,
  ];
  const all: string[] = [];
  for (let year = 1899; year < 2030; year++)
    lengths(year).forEach((days, month) =>
      all.push(...Array.from({ length: days }, (_, day) => `${day + 1}/${month + 1}/${year}`)),
    );
  const picks = fc.sample(fc.nat(all.length - 1), { seed: 1, numRuns: 500 });
  expect(values("d - '1899-01-01'", await column(picks.map((k) => all[k])))).toEqual(picks);
});

test.each<[string[], object, string[]]>([
  [["01/02/2024", "13/02/2024"], {}, ["2024-02-01", "2024-02-13"]],
  [["01/02/2024", "02/13/2024"], {}, ["2024-01-02", "2024-02-13"]],
  [["01/02/2024"], { dates: "mdy" }, ["2024-01-02"]],
  [["03/03/2024"], {}, ["2024-03-03"]],
  [["31-Jan-30", "1-Feb-31"], { lastYear: 2030 }, ["2030-01-31", "1931-02-01"]],
  [["24/01/31"], { dates: "ymd", lastYear: 2030 }, ["2024-01-31"]],
  [["20240131"], { dates: "ymd" }, ["2024-01-31"]],
  [["1/31/2024 1:30 pm"], {}, ["2024-01-31T13:30:00"]],
])("%j with %j is %j", async (cells, options, dates) => {
  expect(contents(await column(cells, options)).d).toEqual(dates);
});

test.each<[string[], RegExp, object?]>([
  [["01/02/2024", "03/04/2024"], /"01\/02\/2024" on line 2.*day.*month.*\n.*dates: "dmy".*--dates dmy\n.*mdy/],
  [["13/02/2024", "02/13/2024"], /day first, such as "13\/02\/2024".*month first, such as "02\/13\/2024"/],
  [["13/02/2024"], /not a date with the month first/, { dates: "mdy" }],
  [["2023-02-28", "2023-02-29"], /"2023-02-29" on line 3/],
  [["2023-02-28", "2023-02"], /"2023-02" on line 3.*not a whole date/],
  [["2023-02-28", "9999-12-31"], /missing: \["9999-12-31"\]/],
  [["31-Jan-24"], /century[^]*--last-year/],
  [["2024-01-02", "13/02/2024"], /swapped day and month/],
])("the dates %j are refused when they are used", async (cells, message, options) => {
  const rows = await column(cells, options);
  expect(values("n", rows)).toEqual(cells.map(() => 1));
  expect(refusal(() => values("d - '2020-01-01'", rows))).toMatch(message);
});

const VISITS = table({
  start: [new Date("2023-07-02T12:00:00Z"), new Date("2024-02-01")],
  end: ["2023-07-04", "2024-03-01"],
  death: [null, "2024-02-11"],
  never: [null, null],
  serial: [45000, 45001],
  first: [20240131, 20240201],
  second: [20240201, 20240301],
});

test.each([
  ["end - start", [1.5, 29]],
  ["ifelse(is.na(death), end, death) - start", [1.5, 10]],
  ["ifelse(is.na(never), end, never) - start", [1.5, 29]],
  ["pmin(end, '2024-02-03') - start + 1", [2.5, 3]],
  ["start + 10 < end", [0, 1]],
  ["end == start + 29", [0, 1]],
  ["start >= as.Date('2024-02-01')", [0, 1]],
  ["end == '2023-07-04'", [1, 0]],
  ["year(start)", [2023, 2024]],
  ["decimalYear(start)", [2023.5, 2024 + 31 / 366]],
])("%s is %j", (text, expected) => {
  expect(values(text, VISITS)).toEqual(expected);
});

test.each([
  ["end", /is a date, and a number is needed/],
  ["end - serial", /is a date, and a number is needed/],
  ["serial - start", /takes a date from a number/],
  ["end - start / 365.25", /start \/ 365.25 does arithmetic/],
  ["end + start", /does arithmetic/],
  ["start > 2020", /mixes a date/],
  ["start > 2020-01-01", /mixes a date/],
  ["start > '01/02/2020'", /year first/],
  ["serial > '2020-01-01'", /mixes a date/],
  ["year(serial)", /needs one date/],
  ["second - first", /written as numbers/],
])("%s is refused", (text, message) => {
  expect(refusal(() => values(text, VISITS))).toMatch(message);
});

test("days that are labelled as years are refused, and converted ones are not", () => {
  const read = (time: string, unit: string) => () =>
    refuseMislabelledTimes({ time, event: "TRUE", unit }, VISITS, Float64Array.of(1));
  expect(refusal(read("end - start + 1", "years"))).toContain("(end - start + 1) / 365.25");
  expect(read("end - start", "days")).not.toThrow();
  expect(read("(end - start) / 365.25", "years")).not.toThrow();
  expect(read("year(end) - year(start)", "years")).not.toThrow();
});

const ADTTE = table({
  USUBJID: ["1", "1", "2", "2", "3", "3"],
  PARAMCD: ["OS", "PFS", "OS", "PFS", "OS", "OS"],
  AVAL: [5, 3, 8, 8, 4, 2],
  CNSR: [0, 0, 1, 1, 0, 0],
});
const field = (text: string) => ({ text, place });
const adtte = (where?: string, formula = "1") =>
  prepareModelFrame(ADTTE, {
    where: where === undefined ? undefined : field(where),
    outcome: { time: field("AVAL"), event: field("CNSR == 0") },
    formulas: [field(formula)],
  });

test("subjects that repeat across endpoints are refused, and within one are warned of", () => {
  expect(refusal(adtte)).toMatch(/6 rows used have only 3 values of USUBJID.*OS and PFS.*\n.*where: "PARAMCD == 'OS'"/);
  expect(refusal(() => adtte("AVAL > 2"))).toMatch(/mix the endpoints/);
  expect(adtte("PARAMCD == 'PFS'").warnings).toEqual([]);
  expect(adtte("PARAMCD == 'OS'").warnings).toEqual([expect.stringContaining("4 rows used have only 3 values")]);
  expect(adtte(undefined, "strata(PARAMCD)").warnings).toEqual([expect.stringContaining("only 3 values")]);
});

test("a header takes the script's spelling only where that can mean one column", () => {
  const rows = table({ AGE: [1], "Days  to death": [2], Sex: [3], SEX: [4], Time: [5] });
  const renamed = matchColumnNames(rows, ["age", "days to death", "sex", "time", "Time"]);
  expect([...renamed.columns.keys()]).toEqual(["age", "days to death", "Sex", "SEX", "Time"]);
});

test("yes and no are matched in any letter case", () => {
  expect(values("smoker == 'yes'", table({ smoker: ["YES", "NO"] }))).toEqual([1, 0]);
});
