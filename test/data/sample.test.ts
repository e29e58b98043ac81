// Choosing the rows of a fit and checking its outcome.
import { expect, test } from "vitest";
import type { Table } from "../../src/data/columns.js";
import { tableFromCsv } from "../../src/data/formats/saved-csv.js";
import { tableToCsv } from "../../src/data/formats/write-csv.js";
import { prepareModelFrame } from "../../src/data/outcome/model-frame.js";
import { readTable } from "../../src/node/files/read-table.js";
import { exampleData } from "../support.js";
import { contents, place, read, refusal, table } from "./helpers.js";

function prepare(
  rows: Table,
  { time = "time", event = "event", weights = "", where = "", formula = "1", ...rest } = {},
) {
  const field = (text: string) => ({ text, place });
  return prepareModelFrame(rows, {
    where: where ? field(where) : undefined,
    outcome: { time: field(time), event: field(event), weights: weights ? field(weights) : undefined },
    formulas: [field(formula)],
    ...rest,
  });
}
const trial = (columns = {}) => table({ time: [1, 2, 3, 4], event: [1, 0, 1, 1], ...columns });

test("the pbc trial keeps the 284 rows and 114 deaths that coxph uses", async () => {
  const modelFrame = prepare(await readTable(exampleData("pbc")), { event: "status == 2", formula: "trt + log(chol)" });
  expect([modelFrame.rowsRead, modelFrame.table.rowCount]).toEqual([418, 284]);
  expect(modelFrame.outcome?.event.filter(Boolean).length).toBe(114);
  expect([...modelFrame.table.columns.keys()]).toEqual(["time", "status", "trt", "chol"]);
  expect(modelFrame.warnings).toEqual([
    "Left out 134 incomplete rows of 418 rows. Missing: trt in 106 rows and chol in 134 rows.",
  ]);
});

test("yes and no are events in any letter case", () => {
  expect([...prepare(trial({ event: ["Yes", "no", "Y", "FALSE"] })).outcome!.event]).toEqual([1, 0, 1, 0]);
});

test("a field that is exactly a column's name is that column", () => {
  expect([...prepare(trial({ "days - 1": [5, 6, 7, 0] }), { time: "days - 1" }).outcome!.time]).toEqual([5, 6, 7, 0]);
});

const arm = ["A", "B", "placebo", "A"];
test.each<[string, object, object, RegExp]>([
  ["an event coded 1/2", { event: [1, 2, 2, 2] }, {}, /1 \(1 row\) and 2 \(3 rows\)[^]*"event == 2"/],
  ["an event coded 0/1/2", { event: [0, 1, 2, 2] }, {}, /"event == 2".*"event > 0"/],
  ["the 1s of a file coded 1/2", { event: [1, 1, 2, 2] }, { where: "time < 3" }, /"event == 2"/],
  ["dead and alive", { event: ["Dead", "Living", "Dead", "Dead"] }, {}, /"event == 'Dead'"/],
  ["a bare CNSR", { CNSR: [0, 1, 0, 0] }, { event: "CNSR" }, /"CNSR == 0"/],
  ["no events", {}, { event: "event == 2" }, /no events[^]*0 \(1 row\) and 1 \(3 rows\)/],
  ["an event spelt two ways", { s: ["dead", "Dead", "no", "no"] }, { event: "s == 'dead'" }, /c\('dead', 'Dead'\)/],
  ["a word among event codes", { s: [1, 2, "?", 2] }, { event: "s == 2" }, /"\?" on row 3/],
  ["a negative time", { time: [1, -1.5, 2, 3] }, {}, /time is -1.5 on row 2/],
  ["an infinite time", { time: [1, 2, Infinity, 3] }, {}, /time is Inf on row 3/],
  ["a negative weight", { w: [1, 1, 1, -2] }, { weights: "w" }, /w is -2 on row 4/],
  ["weights that are all 0", { w: [0, 0, 0, 0] }, { weights: "w" }, /every weight is 0/],
  ["the log of 0", { x: [1, 0, 1, 2] }, { formula: "log(x)" }, /log\(x\) is -Inf on row 2 of the data, where x is 0/],
  ["a NaN inside a condition", { x: [1, 1, -1, 2] }, { where: "log(x) >= 0" }, /not a number on row 3/],
  ["a misspelt column", {}, { time: "tiem" }, /Did you mean time\?/],
  ["a filter that keeps nothing", {}, { where: "time > 9" }, /no row[^]*1 \(1 row\), 2/],
  ["a filter that is no condition", {}, { where: "time" }, /not true or false/],
  ["a value that never occurs", { arm }, { where: "arm != 'Placebo'" }, /Did you mean 'placebo'\?/],
  ["a value without quotes", { arm }, { where: "arm == A" }, /arm == 'A'/],
  ["== with a list", { arm }, { where: "arm == c('A', 'B')" }, /arm %in% c\('A', 'B'\)/],
  ["text against numbers", {}, { where: "event == '1'" }, /without quotes/],
  ["== NA", {}, { where: "time != NA" }, /is\.na/],
  ["the outcome as a covariate", {}, { time: "time / 7", formula: "log(time)" }, /time is the outcome/],
  ["a column with no values", { x: [null, null, null, null] }, { formula: "x" }, /no row is complete/],
  ["a date", { end: Array(4).fill("01/02/2024") }, { time: "end - 1" }, /dates[^]*day.*month/],
  ["grouped digits", { time: ["1,228", "7", "8", "9"] }, {}, /without a guess, such as "1,228"/],
  ["a stray word in a row left out", { x: [1, 2, 3, "old"] }, { where: "time < 4", formula: "x" }, /"old" on row 4/],
])("%s is refused, with what to write", (_, columns, model, message) => {
  expect(refusal(() => prepare(trial(columns), model))).toMatch(message);
});

test.each<[string, object, object, RegExp]>([
  ["a filter that is unknown", { x: [1, null, 1, 0] }, { where: "x == 1" }, /1 row for which x == 1 is unknown/],
  ["a gap that %in% would make false", { s: [1, null, 0, 2] }, { event: "s %in% 1:2" }, /Missing: s in 1 row/],
])("%s is warned of", (_, columns, model, message) => {
  expect(prepare(trial(columns), model).warnings).toEqual([expect.stringMatching(message)]);
});

test("the warning says when NA may have been a real level", async () => {
  const { warnings } = prepare(await read("time,event,region\n1,1,EU\n2,1,NA\n3,0,AS\n"), { formula: "region" });
  expect(warnings[0]).toContain('In region, "NA" was read as missing');
});

test("a gap costs no row if the formula allows for it, it is imputed, or its column is only carried", () => {
  const rows = trial({ x: [1, null, 3, 4], z: [1, 2, null, 4] });
  const lines = (model: object) => [...prepare(rows, model).table.lines];
  expect(lines({ formula: "center(x) + strata(z)" })).toEqual([1, 4]);
  expect(lines({ formula: "ifelse(is.na(x), 0, x) + is.na(z)" })).toEqual([1, 2, 3, 4]);
  expect(lines({ formula: "x + z", mayBeMissing: ["x"] })).toEqual([1, 2, 4]);
  expect(lines({ formula: "x + z - z", keep: ["z"] })).toEqual([1, 3, 4]);
});

test("a bad value in a row that is left out does no harm", () => {
  const rows = trial({ time: [1, -2, 3, 4], event: [1, 9, 0, 1], w: [1, 0, 1, 1], x: [1, 0, 2, 3] });
  const modelFrame = prepare(rows, { weights: "w", formula: "log(x)" });
  expect(modelFrame).toMatchObject({
    weights: undefined,
    notes: expect.arrayContaining(["Left out 1 row of weight 0."]),
  });
  expect([...modelFrame.table.lines]).toEqual([1, 3, 4]);
});

test.each([1e-9, 1, 1e9])("near ties are made equal without chaining, in a unit of %d", (unit) => {
  const time = [1 + 2e-8, 1, 1 + 1e-8, 1 + 3e-8].map((value) => value * unit);
  const { outcome, notes } = prepare(trial({ time }));
  expect([...outcome!.time]).toEqual([time[0], time[1], time[1], time[0]]);
  expect(notes).toEqual([expect.stringMatching(/^2 times/), "2 rows with an event are tied, at 1 time."]);
});

test("the saved sample prepares to the same sample, though the value filtered away is gone", () => {
  const model = { time: "time / 7", where: "arm != 'placebo'", weights: "w", formula: "arm" };
  const first = prepare(trial({ time: [0.1 + 0.2, 0.3, 1, 2], arm, w: [2, 1, 1, 3] }), model);
  const again = prepare(tableFromCsv(tableToCsv(first.table), "data.csv", { textColumns: ["arm"] }), model);
  expect(contents(again.table)).toEqual(contents(first.table));
  expect([again.outcome, again.weights]).toEqual([first.outcome, Float64Array.of(2, 1, 3)]);
});
