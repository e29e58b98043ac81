// Ordinary data that are awkward for default priors, in the columns that the models of combinations.ts read.
import { TERMS } from "./combinations.js";
import { createRandom } from "./harness.js";

/** x is like serum sodium, z is a calendar year, site is coded 1 and 2, and a few rows are in group c or had a dose. */
const DESIGNS = [
  { terms: "x + I(x^2) + group", score: ({ u, b }) => 0.2 * u + 0.35 * u * u + 0.5 * b },
  { terms: "z * site + dose", score: ({ v, s, dose }) => -0.4 * v + 0.5 * s + 0.5 * v * s + 0.3 * dose },
  { terms: "x * z + site", score: ({ u, v, s }) => 0.3 * u - 0.3 * v + 0.5 * u * v - 0.6 * s },
  { terms: "z + I(z^2) + group", score: ({ v, b }) => 0.3 * v - 0.4 * v * v - 0.7 * b },
  { terms: "x + site * I(group == 'b')", score: ({ u, s, b }) => 0.9 * u + 0.4 * s - 0.5 * b + 0.8 * s * b },
  { terms: "x + x2 + group", score: ({ u, w, b }) => 0.2 * u + 0.6 * w + 0.3 * b },
];

/** A table, and a likelihood with the table's formula in place of its own. Every third has times in whole periods. */
export function awkwardModel(make: (unit: number) => unknown, seed: number, size = 900) {
  const random = createRandom(1000 + seed);
  const { terms, score } = DESIGNS[seed % DESIGNS.length];
  const text = JSON.stringify(make(1));
  const isDiscrete = text.includes('"discrete"');
  const isCoarse = isDiscrete || random.uniform() < 1 / 3;
  const unit = isDiscrete ? 6 : [1, 365.25, 1e-3][Math.floor(3 * random.uniform())];
  const cured = /Cure|defective/.test(text) ? 0.35 : 0;
  const data = Array.from({ length: size }, (_, id) => {
    const [x, z] = [Math.round(140 + 4 * random.normal()), 1995 + Math.floor(21 * random.uniform())];
    const group = random.uniform() < 0.015 ? "c" : "ab"[id % 2];
    const [s, w] = [Number(random.uniform() < 0.4), random.normal()];
    const dose = random.uniform() < 0.03 ? 1 + random.uniform() : 0;
    const eta = score({ u: (x - 140) / 4, v: (z - 2005) / 6, b: Number(group === "b"), s, w, dose });
    const due = random.uniform() < cured ? Infinity : 1.5 * (-Math.log(random.uniform()) / Math.exp(eta)) ** (1 / 1.3);
    const end = (cured ? 6 : 2) + 6 * random.uniform();
    const time = isCoarse ? Math.ceil(6 * Math.min(due, end)) / 6 : Math.min(due, end);
    const covariates = { x, x2: x + 0.1 * w, z, group, site: 1 + s, dose, exposure: 0.5 + random.uniform() };
    return { id, time: isDiscrete ? Math.round(unit * time) : unit * time, event: Number(due <= end), ...covariates };
  });
  const written = JSON.stringify(make(unit));
  const own = [TERMS, "x + group", "z + site"].find((formula) => written.includes(`"${formula}`));
  const likelihood = JSON.parse(own ? written.replace(`"${own}`, `"${terms}`) : written);
  return { data, outcome: { time: "time", event: "event" }, likelihood };
}

/** Other origins and units, another level first in the alphabet, and a wild row that is never at risk. */
export function recoded({ data, likelihood, ...model }) {
  const rows = data.map((row) => ({
    ...row,
    x: (row.x + 60) / 10,
    x2: 1000 * row.x2,
    z: 2100 - row.z,
    site: 20 - 5 * row.site,
    group: row.group === "a" ? "z" : row.group,
  }));
  const idle = { ...rows[0], id: -1, time: 0, event: 0, x: 900, x2: -1e6, z: 0 };
  return { ...model, likelihood, data: [...rows, idle] };
}
