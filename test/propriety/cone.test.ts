// The cone test and the risk-set rows, against worked examples and a brute-force linear program from another solver.
import { afterEach, describe, expect, test, vi } from "vitest";
import { type Cone, type ConeVerdict, decideCone } from "../../src/propriety/cone.js";
import { nonNegativeLeastSquares } from "../../src/propriety/least-squares.js";
import { steepestDirection } from "../../src/propriety/linear-program.js";
import { riskSetRows } from "../../src/propriety/risk-set-rows.js";
import { allPairs, bruteForcePointed, type Data, generator, repeat, smallData } from "./brute-force.js";

vi.mock("../../src/propriety/linear-program.js", { spy: true });
vi.mock("../../src/propriety/least-squares.js", { spy: true });
afterEach(() => vi.resetAllMocks());

const coxCone = ({ time, event, strata, x }: Data): Cone => ({
  columns: x.map((column) => Float64Array.from(column)),
  ...riskSetRows(time, event, strata),
});
const decideCox = (data: Data) => decideCone(coxCone(data));
const coneOf = (x: number[][], plus: number[], minus = plus.map(() => -1)): Cone => ({
  columns: x.map((column) => Float64Array.from(column)),
  plus: Int32Array.from(plus),
  minus: Int32Array.from(minus),
});
const rowsOf = ({ columns, plus, minus }: Cone) =>
  [...plus].map((_, k) => columns.map((column) => (column[plus[k]] ?? 0) - (column[minus[k]] ?? 0)));
const open = (...offenders: object[]) => ({ kind: "open", offenders });
const POINTED = { kind: "pointed" };

describe("worked examples", () => {
  test("three subjects pass with the covariate on the second, and fail with it on the first", async () => {
    const outcome = { time: [1, 2, 3], event: [1, 1, 0] };
    expect(await decideCox({ ...outcome, x: [[0, 1, 0]] })).toEqual(POINTED);
    expect(await decideCox({ ...outcome, x: [[1, 0, 0]] })).toEqual(
      open({ kind: "monotone", columns: [0], direction: [1], strictRows: [0] }),
    );
  });

  test("two events pass if tied, and untied only with the gamma process's rows", async () => {
    expect(await decideCox({ time: [1, 1], event: [1, 1], x: [[0, 1]] })).toEqual(POINTED);
    expect(await decideCox({ time: [1, 2], event: [1, 1], x: [[0, 1]] })).toMatchObject(open({ direction: [-1] }));
    expect(await decideCone(coneOf([[0, 1]], [0, 1, -1, -1], [-1, -1, 0, 1]))).toEqual(POINTED);
  });

  test("the five patients of Chen, Ibrahim and Shao pass, and no four of them do", async () => {
    const time = [0.016, 0.077, 0.156, 0.197, 2.535];
    const event = [1, 1, 1, 1, 0];
    const x = ["11001", "11010", "10011"].map((digits) => [...digits].map(Number));
    expect(rowsOf(coxCone({ time, event, x })).join(" ")).toBe("0,0,-1 -1,-1,0 0,1,1 1,-1,0");
    expect(await decideCox({ time, event, x })).toEqual(POINTED);
    for (const patient of time.keys()) {
      const without = (values: number[]) => values.toSpliced(patient, 1);
      expect((await decideCox({ time: without(time), event: without(event), x: x.map(without) })).kind).toBe("open");
    }
  });

  test("a sign constraint closes the direction that it forbids, and no other", async () => {
    expect(await decideCone(coneOf([[1, 0, 1]], [1, 2], [0, -1]))).toEqual(POINTED);
    expect(await decideCone(coneOf([[1, 0, -1]], [1, 2], [0, -1]))).toMatchObject(open({ direction: [1] }));
  });

  test("no columns pass, no rows leave every column aliased, and NaN is undecided", async () => {
    expect(await decideCone(coneOf([], [0, 1]))).toEqual(POINTED);
    expect(await decideCox({ time: [1, 2], event: [0, 0], x: [[0, 1]] })).toMatchObject(open({ kind: "aliased" }));
    expect(await decideCone(coneOf([[1, -1, NaN]], [0, 1, 2]))).toEqual({ kind: "undecided" });
  });

  test("when both solvers give wrong answers, the verdict is undecided", async () => {
    // The first two rows force b1 = b2, and the third makes them positive.
    const cone = coneOf(
      [
        [1, -1, -1],
        [-1, 1, 0],
      ],
      [0, 1, 2],
    );
    expect(await decideCone(cone)).toMatchObject(open({ direction: [expect.closeTo(1, 9), expect.closeTo(1, 9)] }));
    vi.mocked(steepestDirection).mockResolvedValue(Float64Array.of(1, 0));
    vi.mocked(nonNegativeLeastSquares).mockReturnValue({ weights: new Float64Array(3), residual: new Float64Array(2) });
    expect(await decideCone(cone)).toEqual({ kind: "undecided" });
  });
});

/** What is wrong with a verdict reached on `data`'s columns times `scales`, judged on the whole numbers in `data`. */
function faults(verdict: ConeVerdict, data: Data, scales: number[]): string[] {
  const pairs = allPairs(data);
  const offenders = verdict.kind === "open" ? verdict.offenders : [];
  const found: string[] = verdict.kind === "undecided" ? ["undecided"] : [];
  const blamed = offenders.flatMap(({ columns }) => columns);
  if (new Set(blamed).size < blamed.length) found.push("offenders overlap");
  const rest = [...data.x.keys()].filter((column) => !blamed.includes(column));
  if (!bruteForcePointed(pairs, rest)) found.push("an offender was missed");
  for (const { kind, columns, direction, strictRows } of offenders) {
    const b = direction.map((value, j) => value * scales[columns[j]]);
    const size = Math.max(...b.map(Math.abs));
    // Exact products of small whole numbers with a vertex are 0, or far larger than this.
    const sign = (row: number[]) =>
      Math.sign(Math.trunc(columns.reduce((sum, c, j) => sum + row[c] * b[j], 0) / size / 1e-7));
    if (!(size > 0) || pairs.some((row) => sign(row) > 0)) found.push("invalid direction");
    if (bruteForcePointed(pairs, columns)) found.push("innocent columns");
    if ((kind === "aliased") !== pairs.every((row) => sign(row) === 0)) found.push("wrong kind");
    const strict = rowsOf(coxCone(data)).flatMap((row, k) => (sign(row) < 0 ? [k] : []));
    if (strict.join() !== strictRows.join()) found.push("wrong strict rows");
    if (columns.some((_, j) => !bruteForcePointed(pairs, columns.toSpliced(j, 1)))) found.push("not minimal");
  }
  return found;
}

test("on 3,000 small data sets, scaled and shifted, verdicts are the brute-force LP's and culprits are minimal", async () => {
  const random = generator(20050101);
  const seen = { pointed: 0, open: 0, undecided: 0, aliased: 0, monotone: 0 };
  for (let set = 0; set < 3000; set++) {
    const data = smallData(random);
    const scales = data.x.map(() => 10 ** (12 * random.uniform() - 6));
    const x = data.x.map((column, j) => {
      const shift = random.uniform() < 0.3 ? 2000 : 0;
      return column.map((value) => (value + shift) * scales[j]);
    });
    const cone = coxCone({ ...data, x });
    const verdict = await decideCone(cone);
    expect(cone.plus.length).toBeLessThanOrEqual(2 * data.time.length);
    expect(faults(verdict, data, scales), JSON.stringify({ set, data, verdict })).toEqual([]);
    seen[verdict.kind]++;
    if (verdict.kind === "open")
      for (const { kind, columns } of verdict.offenders) seen[kind] += Number(columns.length > 1);
  }
  expect(Math.min(seen.pointed, seen.open)).toBeGreaterThan(1000);
  // Offenders of one column need no solver, so the others must be common too.
  expect(Math.min(seen.aliased, seen.monotone)).toBeGreaterThan(100);
});

describe("20,000 subjects, of whom the search holds only a few", () => {
  const { uniform, integer } = generator(19720308);
  const size = 20_000;
  const noise = repeat(6, () => repeat(size, () => 100 * uniform() - 50));
  const time = repeat(size, (i) => i + 1);
  const event = repeat(size, (i) => Number(i < 2 || uniform() < 0.6));
  const rows = riskSetRows(time, event);
  const decideWith = (...extra: number[][]) =>
    decideCone({ columns: [...noise, ...extra].map((column) => Float64Array.from(column)), ...rows });
  const near = (...values: number[]) => values.map((value) => expect.closeTo(value, 7));
  const censored = [...event.keys()].filter((i) => event[i] === 0);

  test("calendar years, their squares, a rare level and an outlier pass without the LP solver", async () => {
    const year = repeat(size, () => integer(2015, 2020));
    const rare = repeat(size, (i) => Number(i === event.indexOf(1, 12_345)));
    const outlier = repeat(size, (i) => (i === 1 ? 1e15 : uniform()));
    const square = year.map((value) => value * value);
    expect(await decideWith(year, square, rare, outlier)).toEqual(POINTED);
    expect(steepestDirection).not.toHaveBeenCalled();
  });

  test("a level with no events offends alone, and its subjects are the strict rows", async () => {
    const level = [censored[100], censored[5000]];
    const strictRows = level.map((subject) => rows.plus.indexOf(subject));
    expect(await decideWith(repeat(size, (i) => Number(level.includes(i))))).toEqual(
      open({ kind: "monotone", columns: [6], direction: [-1], strictRows }),
    );
  });

  test("a reference level with no events implicates all the other levels together", async () => {
    const level = repeat(size, (i) => (i === censored[777] ? 0 : integer(1, 3)));
    expect(await decideWith(...[1, 2, 3].map((code) => level.map((value) => Number(value === code))))).toEqual(
      open({ kind: "monotone", columns: [6, 7, 8], direction: near(1, 1, 1), strictRows: [censored[777] - 1] }),
    );
  });

  test("a sum of two columns that ranks every event first offends, until one subject breaks the order", async () => {
    const partner = noise[0].map((value, i) => -time[i] / 100 - value);
    expect(await decideWith(partner)).toMatchObject(open({ kind: "monotone", columns: [0, 6] }));
    expect(await decideWith(partner.with(15_000, partner[15_000] + 1))).toEqual(POINTED);
  });

  test.each([17, 15, 12])("x and 0.1 x + 3, written to %d digits, are aliased", async (digits) => {
    const x = repeat(size, () => integer(180, 900) / 10);
    const copy = x.map((value) => Number((0.1 * value + 3 + 1 / 7).toPrecision(digits)));
    expect(await decideWith(x, copy)).toEqual(
      open({ kind: "aliased", columns: [6, 7], direction: near(0.1, -1), strictRows: [] }),
    );
  });

  test("a probability and its complement are aliased, though tiny ones round away", async () => {
    const probability = repeat(size, () => Math.exp(-60 * uniform()));
    const complement = probability.map((value) => 1 - value);
    expect(await decideWith(probability, complement)).toMatchObject(open({ kind: "aliased", columns: [6, 7] }));
  });

  test("a column that is constant but for rounding is aliased", async () => {
    const column = repeat(size, () => (uniform() < 0.5 ? 0.3 : 0.1 + 0.2));
    expect(await decideWith(column)).toMatchObject(open({ kind: "aliased", columns: [6] }));
  });

  test("columns that differ in the sixth digit, or in a single event, are not aliased", async () => {
    expect(await decideWith(noise[0].map((value) => value + 1e-5 * uniform()))).toEqual(POINTED);
    expect(await decideWith(noise[0].with(event.indexOf(1, 9876), 0))).toEqual(POINTED);
  });

  test("an outlier hides neither aliasing nor the small values that close a direction", async () => {
    const x = repeat(size, (i) => (i === 1 ? 1e12 : uniform()));
    const sum = x.map((value, i) => value + noise[0][i]);
    expect(await decideWith(x, sum)).toMatchObject(open({ kind: "aliased", columns: [0, 6, 7] }));
    // The first event's outlier ranks it first, and only the ordinary values stop the coefficient from growing.
    expect(await decideWith(repeat(size, (i) => (i === 0 ? 1e12 : uniform())))).toEqual(POINTED);
  });
});
