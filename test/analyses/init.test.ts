// init proposes the outcome from names and values, lists the readings where it cannot tell, and leaks nothing.
import { expect, test } from "vitest";
import { findMissingMarks } from "../../src/analyses/init/missing-marks.js";
import { conditionOf, modelOf, propose } from "../../src/analyses/init/proposal.js";
import { starterScript } from "../../src/analyses/init/script.js";
import { tableFrom } from "../../src/data/table.js";
import { bindModel } from "../../src/model/bound-model.js";

type Cell = number | string | null;
type Columns = Record<string, (row: number) => Cell>;

const time = (row: number) => 10 + ((37 * row) % 101);
const earlier = (row: number) => (row % 2 ? time(row) : 1 + (row % 9));
const died = (row: number) => Number(row % 3 === 0);
const other = (row: number) => Number(row % 5 < 2);
const age = (row: number) => 40 + ((11 * row) % 37);
const date = (days: number) => new Date(Date.UTC(2020, 0, 1 + days)).toISOString().slice(0, 10);
const byStatus = (event: Cell, censored: Cell) => (row: number) => (died(row) ? event : censored);
const cycle =
  (...cells: Cell[]) =>
  (row: number) =>
    cells[row % cells.length];

const tableOf = (columns: Columns, length = 40) =>
  tableFrom(
    Object.fromEntries(
      Object.entries(columns).map(([name, cell]) => [name, Array.from({ length }, (_, row) => cell(row))]),
    ),
    "data",
  );

/** Each reading's fields and filter in one line. Binding throws unless the reading can be fitted. */
function readingsOf(columns: Columns, length?: number) {
  const table = tableOf(columns, length);
  const { readings, isDecided, terms } = propose(table);
  for (const reading of readings) bindModel(modelOf(reading, terms), table);
  const lines = readings.map((reading) =>
    Object.entries({ ...reading.outcome, where: conditionOf(reading) })
      .flatMap(([key, value]) =>
        value === undefined ? [] : key === "time" || key === "event" ? value : `${key}: ${value}`,
      )
      .join("; "),
  );
  return { isDecided, lines };
}

test.each<[string, Columns, string]>([
  [
    "a status in words, not a baseline status",
    { smoking_status: other, state: byStatus("Died", "Living"), time },
    "time; state == 'Died'",
  ],
  [
    "positive days, not negative ones",
    { days_to_consent: (row) => -age(row), dead: died, days_followed: time },
    "days_followed; dead; unit: days",
  ],
  [
    "a time and a status that are named alike",
    { wait_time: earlier, graft_time: time, graft_status: died },
    "graft_time; graft_status",
  ],
  [
    "0 as the event under a name for censoring",
    { weeks: time, is_censored: died },
    "weeks; is_censored == 0; unit: weeks",
  ],
  [
    "right censoring where only the lowest stress has survivors",
    { hours: time, volts: (row) => (died(row) ? 20 : 20 + 10 * (row % 4)), censored: died },
    "hours; censored == 0; unit: hours",
  ],
  [
    "the code that a column of words bears out",
    { time, overall_survival: byStatus(0, 1), vital: byStatus("dead", "alive") },
    "time; overall_survival == 0",
  ],
  [
    "the code that the end of the study bears out",
    { time: (row) => (died(row) ? time(row) : row % 2 ? 120 : time(row)), status: byStatus(1, 2) },
    "time; status == 1",
  ],
  [
    "the survivors' time from another column",
    {
      status: died,
      death_day: (row) => (died(row) ? time(row) : null),
      last_contact_day: (row) => (died(row) ? earlier(row) : time(row)),
    },
    "ifelse(status, death_day, last_contact_day); status; unit: days",
  ],
  [
    "a date of death that only some have",
    {
      dob: (row) => date(-365 * age(row)),
      diagnosed: date,
      death: (row) => (died(row) ? date(row + time(row)) : null),
      last_seen: (row) => date(row + earlier(row)),
    },
    "ifelse(!is.na(death), death, last_seen) - diagnosed; !is.na(death); unit: days",
  ],
  [
    "one of two columns that differ only in unit",
    { fu_days: time, fu_years: (row) => time(row) / 365, event: died },
    "fu_days; event; unit: days",
  ],
  [
    "the two ends of an interval",
    { min_weeks: time, max_weeks: (row) => (died(row) ? time(row) + 4 : null) },
    "lower: min_weeks; upper: max_weeks; unit: weeks",
  ],
  [
    "an upper end that is open where the status says so",
    { left: time, right: (row) => time(row) + 4 * died(row), status: died },
    "lower: left; upper: ifelse(status, right, Inf)",
  ],
  [
    "start-stop rows",
    {
      id: (row) => row >> 1,
      t1: (row) => (row % 2) * 5,
      t2: (row) => (row % 2 ? time(row) : 5),
      event: (row) => (row % 2) * died(row),
    },
    "t2; event; entry: t1; subject: id",
  ],
  [
    "counts as weights",
    { cycles: time, state: byStatus("F", "S"), qty: cycle(1, 4, 20, 2) },
    "cycles; state == 'F'; weights: qty",
  ],
  [
    "a subject's two lifetimes as a cluster",
    { id: (row) => row >> 1, time, status: died },
    "time; status; cluster: id",
  ],
  [
    "only the rows whose status is known",
    { time, status: cycle("Dead", "Alive", "Unknown") },
    "time; status == 'Dead'; where: status != 'Unknown'",
  ],
  ["every row as an event where nothing could be a status", { voltage: age, hours: time }, "hours; TRUE; unit: hours"],
  [
    "CDISC's AVAL and CNSR, not its dates",
    {
      TRTDUR: earlier,
      AVAL: time,
      AVALU: () => "DAYS",
      STARTDT: date,
      ADT: (row) => date(row + time(row) - 1),
      CNSR: cycle(0, 1, 2),
    },
    "AVAL; CNSR == 0; unit: days",
  ],
])("init picks %s", (_, columns, line) => {
  expect(readingsOf(columns)).toEqual({ isDecided: true, lines: [line] });
});

test.each<[string, Columns, string[]]>([
  ["both codings of cens", { time, cens: died }, ["time; cens == 1", "time; cens == 0"]],
  [
    "both codings where the longest times are all 1",
    { time: (row) => (died(row) ? 120 : time(row)), status: died },
    ["time; status", "time; status == 0"],
  ],
  [
    "two endpoints",
    { os_time: time, os_event: died, pfs_time: earlier, pfs_event: other },
    ["os_time; os_event", "pfs_time; pfs_event"],
  ],
  [
    "the endpoints of a long table",
    { USUBJID: (row) => `S${row >> 1}`, PARAMCD: cycle("DFS", "OS"), AVAL: time, CNSR: died },
    ["AVAL; CNSR == 0; where: PARAMCD == 'OS'", "AVAL; CNSR == 0; where: PARAMCD == 'DFS'"],
  ],
  [
    "any cause, each cause and competing risks",
    { time, status: cycle(0, 1, 2) },
    ["time; status != 0", "time; status == 1", "time; status == 2", "time; cause: status; censored: 0"],
  ],
  [
    "two origins",
    {
      diagnosis_date: (row) => date(-row),
      surgery_date: (row) => date(row % 7),
      last_date: (row) => date(time(row)),
      dead: died,
    },
    ["last_date - diagnosis_date; dead; unit: days", "last_date - surgery_date; dead; unit: days"],
  ],
  ["a flag that may or may not be the status", { time, tumour: died }, ["time; tumour", "time; TRUE"]],
  [
    "a column that may or may not be weights",
    { time, status: died, w: cycle(0.5, 1.5) },
    ["time; status; weights: w", "time; status"],
  ],
  [
    "current status beside right censoring",
    { exam_time: time, event: died },
    ["exam_time; event", "inspection: exam_time; event"],
  ],
  [
    "an end of study that the table does not give",
    { hire_date: () => date(0), end_date: (row) => (died(row) ? date(row + 1) : null) },
    ["ifelse(!is.na(end_date), end_date, '2020-02-10') - hire_date; !is.na(end_date); unit: days"],
  ],
  [
    "a measurement below its limits, beside the week in which it was made",
    { week: time, lead: (row) => (died(row) ? 1 + (row % 2) : age(row) / 25), censored: died },
    ["lower: ifelse(censored == 1, 0, lead); upper: lead", "week; censored == 0; unit: weeks"],
  ],
  [
    "one value below the limit, under a name that might be a time's",
    { month: time, T4: (row) => (row === 3 ? 0.5 : age(row)), censored: (row) => Number(row === 3) },
    ["lower: ifelse(censored == 1, 0, T4); upper: T4", "month; censored == 0; unit: months", "T4; censored == 0"],
  ],
  [
    "both sides for a censored value that is not named as a time",
    { zinc: time, zinc_censored: died },
    ["zinc; zinc_censored == 0", "lower: ifelse(zinc_censored == 1, 0, zinc); upper: zinc"],
  ],
  [
    "rows that may be visits",
    { id: (row) => row >> 1, period: (row) => 1 + (row % 2), event: (row) => (row % 2) * died(row) },
    ["period; event"],
  ],
])("init lists %s, and picks nothing", (_, columns, lines) => {
  expect(readingsOf(columns)).toEqual({ isDecided: false, lines });
});

test("a long table is read from a subsample, even where that holds no event", () => {
  const lines = ["time; dead"];
  expect(readingsOf({ time, dead: (row) => Number(row === 9999) }, 10_000)).toEqual({ isDecided: true, lines });
});

test.each([
  [["Active", "Placebo"], "Placebo"],
  [["Aspirin", "Standard of care"], "Standard of care"],
  [["Chemo + drug", "Chemo + placebo"], "Chemo + placebo"],
  [["Control", "Placebo", "Active"], "Placebo"],
])("among the arms %j the reference is %s", (arms, control) => {
  const { terms } = propose(tableOf({ age, time, status: other, allocation: cycle(...arms) }));
  expect(terms).toBe(`factor(allocation, ref = '${control}')`);
});

test("no identifier, other endpoint or trace of the outcome is the covariate", () => {
  const columns: Columns = {
    serial: (row) => row,
    patient_id: (row) => 1000 - row,
    ae: earlier,
    ae_flag: other,
    chapter: (row) => (died(row) ? "AB"[row % 2] : null),
    paid: (row) => 3 * time(row) + (row % 4),
    best_response: cycle("CR", "PD"),
    time,
    status: died,
  };
  expect(propose(tableOf(columns)).terms).toBeUndefined();
  expect(propose(tableOf({ ...columns, albumin: age })).terms).toBe("albumin");
});

test("a mark is proposed as missing only where it stands among numbers", () => {
  const { marks, warnings } = findMissingMarks(
    tableOf({ days: cycle("4", "[Not Available]"), race: cycle("a", "[Not Available]"), therapy: cycle("None", "b") }),
  );
  expect(marks).toEqual(["[Not Available]"]);
  expect(warnings[0]).toMatch(/of days, .* also to race\.$/);
});

test("a time that could not be read is refused, and no other column takes its place", () => {
  expect(() => propose(tableOf({ months: cycle("4", "7", "9", "lost"), score: age, status: died }))).toThrow(/"lost"/);
});

test("a line break in a level cannot end the comment that holds a reading", () => {
  const table = tableOf({ time, status: cycle("alive", "dead\nprocess.exit(9)", "moved\u2028process.exit(9)") });
  const lines = starterScript("a.csv", table, propose(table), []).split(/[\n\r\u2028\u2029]/);
  const risky = lines.filter((line) => line.includes("process.exit"));
  expect(new Set(risky.map((line) => line.trim().slice(0, 2)))).toEqual(new Set(["//"]));
});
