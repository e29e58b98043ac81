// Whole models' verdicts on random small data, against brute force.
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { allPairs, bruteForcePointed, type Data, generator, poissonRows, repeat, smallData } from "./brute-force.js";
import { checked, FLAT, LOG_FLAT, verdictOf } from "./checking.js";

const CUT = 1.5;
const designOf = ({ time, x }: Data, lead: number[] = []) =>
  time.map((_, i) => [...lead, ...x.map((column) => column[i])]);
const withIntercept = (data: Data) => poissonRows(designOf(data, [1]), data.event);

/** One row for each subject and piece in which it was at risk. */
function splitRows(data: Data): number[][] {
  const late = [...data.time.keys()].filter((i) => data.time[i] > CUT);
  const early = [...data.time.keys()].filter((i) => (data.entry?.[i] ?? 0) < CUT);
  return poissonRows(
    [...early.map((i) => designOf(data, [1, 0])[i]), ...late.map((i) => designOf(data, [0, 1])[i])],
    [...early.map((i) => (late.includes(i) ? 0 : data.event[i])), ...late.map((i) => data.event[i])],
  );
}

const MODELS = {
  "the partial likelihood": {
    sets: 250,
    make: (terms) => rs.cox(`${terms} + strata(group)`),
    priors: {},
    rows: allPairs,
  },
  "the partial likelihood with late entry": {
    sets: 400,
    isLate: true,
    make: (terms) => rs.cox(`${terms} + strata(group)`),
    priors: {},
    rows: allPairs,
  },
  "piecewise regression with late entry": {
    sets: 100,
    isLate: true,
    make: (terms) => rs.proportionalHazards(rs.piecewiseExponential({ cuts: [CUT] }), terms),
    priors: { hazard: LOG_FLAT },
    rows: splitRows,
  },
  "Gompertz regression with late entry": {
    sets: 100,
    isLate: true,
    make: (terms) => rs.proportionalHazards(rs.gompertz(), terms),
    priors: { rate: LOG_FLAT, shape: FLAT },
    // The log hazard is linear in time, so it is highest at one end of each subject's time at risk.
    rows: (data: Data) =>
      poissonRows(
        [data.time, data.entry].flatMap((times) => designOf(data, [1]).map((row, i) => [...row, times[i]])),
        data.event,
      ),
  },
  "log-normal regression": {
    sets: 100,
    make: (terms) => rs.acceleratedFailureTime(rs.logNormal(), terms),
    priors: { meanLog: FLAT },
    rows: withIntercept,
    // With fewer events than flat coefficients the integral grows with sdLog, and the check has no proof.
    skips: ({ event, x }: Data) => event.filter(Boolean).length <= x.length,
  },
  "the gamma process": {
    sets: 100,
    make: (terms) => rs.cox(terms, { baseline: rs.gammaProcess({ precision: 1, mean: rs.atZero(rs.exponential(1)) }) }),
    priors: {},
    rows: (data: Data) => poissonRows(designOf(data), data.event),
  },
  "exponential regression": {
    sets: 100,
    make: (terms) => rs.proportionalHazards(rs.exponential(), terms),
    priors: { rate: LOG_FLAT },
    rows: withIntercept,
  },
  "Weibull regression": {
    sets: 100,
    make: (terms) => rs.proportionalHazards(rs.weibull(), terms),
    priors: { scale: rs.atMean(LOG_FLAT) },
    rows: withIntercept,
  },
  "piecewise regression": {
    sets: 100,
    make: (terms) => rs.proportionalHazards(rs.piecewiseExponential({ cuts: [CUT] }), terms),
    priors: { hazard: LOG_FLAT },
    rows: splitRows,
  },
};

const varies = (column: unknown[]) => new Set(column.filter((value) => value !== null)).size > 1;

test.each(Object.entries(MODELS))(
  "%s has the verdict of a brute-force program, at any scale",
  async (_, { sets, make, priors, rows, isLate, skips }) => {
    const random = generator(20060);
    let proper = 0;
    for (let done = 0; done < sets;) {
      const drawn = smallData(random);
      const data = { ...drawn, event: drawn.event.map((seen) => (done % 2 && random.uniform() < 0.6 ? 0 : seen)) };
      if (isLate) data.entry = data.time.map((time) => random.integer(0, 1) * random.integer(0, time - 1));
      if (skips?.(data) || !data.event.includes(1) || !data.x.every(varies) || Math.max(...data.time) < CUT) continue;
      if (new Set(data.strata).size === data.time.length) continue;
      const columns = data.x.map((column, j) => {
        const scale = 10 ** random.integer(-6, 6);
        return [`x${j}`, column.map((value) => value * scale)] as const;
      });
      const table = {
        time: data.time,
        event: data.event,
        entry: data.entry ?? data.time.map(() => 0),
        group: data.strata,
        ...Object.fromEntries(columns),
      };
      const all = rows(data);
      const isProper = all.length > 0 && bruteForcePointed(all, [...all[0].keys()]);
      const verdict = await verdictOf(
        table,
        make(columns.map(([name]) => name).join(" + ")),
        { beta: FLAT, ...priors },
        { outcome: { entry: "entry", time: "time", event: "event" } },
      );
      expect(verdict, JSON.stringify(table)).toBe(isProper ? "proper" : "improper");
      proper += Number(isProper);
      done++;
    }
    expect(Math.min(proper, sets - proper)).toBeGreaterThan(sets / 8);
  },
  30_000,
);

test("with missing binary values, the verdict is proper just when every completion is, and each step of the proof is used", async () => {
  const { integer, uniform } = generator(31);
  const reasons: string[] = [];
  while (reasons.length < 250) {
    const size = integer(3, 7);
    const [time, event] = [repeat(size, () => integer(1, 5)), repeat(size, () => Number(uniform() < 0.6))];
    const x: (number | null)[][] = repeat(integer(1, 3), () => repeat(size, () => integer(0, 1)));
    const missing = repeat(integer(1, 3), () => [integer(0, x.length - 1), integer(0, size - 1)]);
    for (const [j, i] of missing) x[j][i] = null;
    if (!event.includes(1) || !x.every(varies)) continue;
    const isProper = repeat(2 ** missing.length, (pattern) => {
      const filled = x.map((column) => column.map(Number));
      missing.forEach(([j, i], k) => (filled[j][i] = (pattern >> k) & 1));
      return bruteForcePointed(poissonRows(designOf({ time, event, x: filled }), event), [...x.keys()]);
    }).every(Boolean);
    const names = x.map((_, j) => `x${j}`);
    const table = { time, event, ...Object.fromEntries(names.map((name, j) => [name, x[j]])) };
    const observe = Object.fromEntries(missing.map(([j]) => [names[j], rs.bernoulli()]));
    const { propriety } = await checked(
      table,
      rs.cox(names.join(" + "), { baseline: rs.gammaProcess({ precision: 1, mean: rs.atZero(rs.exponential(1)) }) }),
      { beta: FLAT },
      { observe },
    );
    expect(propriety.verdict, JSON.stringify(table)).toBe(isProper ? "proper" : "improper");
    reasons.push(propriety.reason);
  }
  for (const step of ["complete cases alone", "wherever in their ranges", "For some values"])
    expect(
      reasons.some((reason) => reason.includes(step)),
      step,
    ).toBe(true);
}, 30_000);
