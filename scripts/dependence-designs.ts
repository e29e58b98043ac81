// The simulation designs of the published methods for dependent lifetimes. Times come from each model's mechanism.
import gammaQuantile from "@stdlib/stats/base/dists/gamma/quantile/lib/index.js";
import * as rs from "../index.js";
import { cholesky } from "../src/math/linear-algebra.js";
import type { Random } from "../src/math/random.js";
import { logistic, normalLogCdf } from "../src/math/special.js";
import { between, coin, seen, wait } from "./lifetime-designs.js";

const { exp, log, sqrt } = Math;
type Row = Record<string, number>;

export interface Design {
  readonly name: string;
  /** Clusters, or subjects where there are none. */
  readonly size: number;
  /** The file in examples/data that holds a draw of it, that draw's size, and any other way of making it. */
  readonly example?: readonly [file: string, size: number, rows?: Design["rows"]];
  readonly truth: Record<string, number>;
  readonly model: rs.Model;
  rows(random: Random, size: number): Row[];
}

const each = (cluster: (random: Random, id: number) => Row | Row[]) => (random: Random, size: number) =>
  Array.from({ length: size }, (_, k) => cluster(random, k + 1)).flat();
const members = (size: number, member: () => Row) => Array.from({ length: size }, member);
const outcome = { time: "time", event: "event" };
const hazards = (terms: string, baseline = rs.weibull()) => rs.proportionalHazards(baseline, terms);
const windowOf = (failure: number, visits: readonly number[]) => ({
  lower: visits.findLast((visit) => visit < failure) ?? 0,
  upper: visits.find((visit) => visit >= failure) ?? Infinity,
});

const shiftedGamma: Design = {
  name: "Shifted gamma frailty",
  size: 2000,
  truth: { "beta[x1]": -0.5, "beta[x3]": -0.8, sigma: 1, q: 2, "cure[x1]": -0.5, "cure[x2]": 1 },
  model: {
    outcome,
    likelihood: rs.mixtureCure(
      rs.frailty(rs.acceleratedFailureTime(rs.generalizedGamma(), "x1 + x2 + x3"), { distribution: rs.shiftedGamma() }),
      { cure: "x1 + x2 + x3" },
    ),
  },
  rows: each((random) => {
    const [x1, x2, x3] = [coin(random), random.uniform(), coin(random, 0.4)];
    const u = gammaQuantile(-Math.expm1(-wait(random, 1 + random.gamma(2, 2))), 0.25, 1);
    const failure = exp(3 - 0.5 * x1 + 0.5 * x2 - 0.8 * x3 + log(4 * u) / 2);
    const isSusceptible = coin(random, logistic(0.1 + 0.5 * x1 - x2 + 0.6 * x3));
    return { x1, x2, x3, ...seen(isSusceptible ? failure : Infinity, 60 * random.uniform()) };
  }),
};

/** `timeAt` inverts the cumulative hazard. */
const mouths = (sd: number, slope: number, timeAt: (total: number) => number) =>
  each((random, id) => {
    let size = 0;
    while (size < 1 || size > 8) size = random.poisson(5.47);
    const [z, effect] = [between(random, -1, 1), sd * random.normal()];
    return members(size, () => {
      const [x, time] = [between(random, -1, 1), between(random, 0.01, 20)];
      const failure = coin(random, logistic(x + z)) ? Infinity : timeAt(wait(random, exp(effect + slope * (x + z))));
      return { id, x, z, time, event: Number(failure <= time) };
    });
  });

const currentStatus: Design = {
  name: "Current status",
  size: 500,
  // In the paper's design many onsets are late, and covariates that cure also delay, so a small table cannot tell late from never.
  example: ["simulated_teeth", 250, mouths(1.5, 1, (total) => 7 * sqrt(total))],
  truth: { "cure[intercept]": 0, "cure[x]": 1, "cure[z]": 1, "beta[x]": -1, "beta[z]": -1, "sd[id]": 2 },
  model: {
    outcome: { inspection: "time", event: "event" },
    likelihood: rs.mixtureCure(rs.transformation(rs.mSpline({ knots: 2 }), "x + z + (1 | id)", { r: 0 }), {
      cure: "x + z",
    }),
    priors: { "sd[id]": rs.halfNormal(2.5) },
  },
  rows: mouths(2, -1, Math.expm1),
};

const informative: Design = {
  name: "Informative visits",
  size: 400,
  example: ["simulated_visits", 250],
  truth: { "cure[z]": -1, "beta[x]": 0.5, "visit.beta[x]": 0.5, "gap.beta[x]": 0.5, "u.sd": 0.5 },
  model: {
    outcome: { lower: "lower", upper: "upper" },
    likelihood: rs.mixtureCure(hazards("x + offset(u)", rs.exponential()), { cure: "0 + z" }),
    observe: { visit: hazards("x + offset(u)", rs.exponential()), gap: hazards("x + offset(u)", rs.exponential()) },
    latent: { u: { distribution: rs.normal(), nodes: 17 } },
  },
  rows: each((random) => {
    const [z, x] = [between(random, 0, 2), random.normal()];
    const rate = exp(0.5 * x + 0.5 * random.normal());
    const [visit, gap] = [wait(random, 2 * rate), wait(random, rate)];
    const failure = coin(random, logistic(z)) ? wait(random, rate) : Infinity;
    return { z, x, visit, gap: failure > visit ? gap : NaN, ...windowOf(failure, [visit, visit + gap]) };
  }),
};

const instrument: Design = {
  name: "Instrument",
  size: 800,
  example: ["simulated_instrument", 500],
  truth: { "beta[w]": 0.5, "beta[x]": 0.2, rho: 0.4, alpha: 1 },
  model: {
    outcome,
    likelihood: hazards("w + x + offset(u)", rs.piecewiseExponential({ pieces: 5 })),
    observe: { w: rs.bernoulli("z + u", { link: "probit" }) },
    latent: { u: { nodes: 17 } },
    derived: { rho: "w.p[u] / sqrt(1 + w.p[u] ^ 2)", alpha: "w.p[z] / sqrt(1 + w.p[u] ^ 2)" },
  },
  rows: each((random) => {
    const [x, z, u] = [between(random, -1, 1), random.gamma(2, 2), random.normal()];
    const w = Number(z - 1 + 0.4 * u + sqrt(0.84) * random.normal() >= 0);
    return { w, x, z, ...seen(wait(random, exp(0.5 * w + 0.2 * x + u)), wait(random, 0.5)) };
  }),
};

const exchangeable: Design = {
  name: "Exchangeable copula",
  size: 90,
  truth: { "beta[z1]": -0.693, "beta[z2]": 0.75, rho: 0.5 },
  model: { outcome, likelihood: rs.gaussianCopula(hazards("z1 + z2"), { cluster: "id" }) },
  rows: each((random, id) => {
    const shared = random.normal();
    return members(Math.min(10, 2 + Math.floor(wait(random, -log(0.65)))), () => {
      const [z1, z2] = [coin(random), random.uniform()];
      const failure = -normalLogCdf(-Math.SQRT1_2 * (shared + random.normal())) / exp(log(0.5) * z1 + 0.75 * z2);
      return { id, z1, z2, ...seen(failure, wait(random, 1 / 3)) };
    });
  }),
};

const spatial: Design = {
  name: "Spatial copula",
  size: 100,
  example: ["simulated_places", 100],
  truth: { "beta[z1]": 1, "beta[z2]": 0.5, "beta[z3]": 0.5, rho: 0.5, decay: 2.5 },
  model: {
    outcome,
    likelihood: rs.gaussianCopula(hazards("z1 + z2 + z3", rs.exponential()), { correlation: rs.matern(["x", "y"]) }),
  },
  rows(random, size) {
    const side = 3 * sqrt(size / 200);
    const places = members(size, () => ({ x: between(random, 0, side), y: between(random, 0, side) }));
    const matrix = places.flatMap((a) =>
      places.map((b) => (a === b ? 1 : 0.5 * exp(-Math.SQRT2 * 2.5 * Math.hypot(a.x - b.x, a.y - b.y)))),
    );
    const [root = [], noise] = [cholesky(Float64Array.from(matrix), size), places.map(() => random.normal())];
    return places.map((place, i) => {
      const score = noise.reduce((total, value, j) => total + (j <= i ? root[i * size + j] * value : 0), 0);
      const [z1, z2, z3] = [between(random, -2, 2), between(random, -2, 2), coin(random)];
      return {
        ...place,
        z1,
        z2,
        z3,
        ...seen(-normalLogCdf(-score) / exp(z1 + 0.5 * z2 + 0.5 * z3), 2 * random.uniform()),
      };
    });
  },
};

const blocks: Design = {
  name: "Box-Cox cure",
  size: 200,
  example: ["simulated_families", 150],
  truth: { "theta[intercept]": 0.5, "theta[x1]": -0.5, "beta[x1]": 0.5, "beta[x2]": 0.5, "w.variance": 1 },
  model: {
    outcome,
    likelihood: rs.boxCoxCure(hazards("x1 + x2 + offset(log(w))"), { theta: "x1 + offset(log(w))", alpha: 1 }),
    latent: { w: { distribution: rs.gamma(), by: "family" } },
  },
  rows: each((random, block) => {
    const w = random.gamma(1, 1);
    return members(4, () => {
      const [x1, x2, end] = [random.normal(), coin(random), 20 * random.uniform()];
      const odds = w * exp(0.5 - 0.5 * x1);
      const failure = coin(random, odds / (1 + odds)) ? wait(random, w * exp(0.5 * x1 + 0.5 * x2)) : Infinity;
      return { block, x1, x2, ...seen(failure, end) };
    });
  }),
};

const visits: Design = {
  name: "Clustered intervals",
  size: 100,
  truth: { "cure[x]": -1, "beta[x]": 0.5, "sd[id]": 0.7, "cure.sd[id]": 1 },
  model: {
    outcome: { lower: "lower", upper: "upper" },
    likelihood: rs.mixtureCure(hazards("x + (1 | id)"), { cure: "x + (1 | id)" }),
  },
  rows: each((random, id) => {
    const [latency, incidence] = [0.7 * random.normal(), random.normal()];
    return members(8, () => {
      const x = coin(random);
      const times = [between(random, 0.1, 0.5)];
      while (times[times.length - 1] < 8) times.push(times[times.length - 1] + between(random, 0.1, 0.5));
      const failure = coin(random, logistic(incidence - x)) ? Infinity : wait(random, exp(0.5 * x + latency));
      return { id, x, ...windowOf(failure, times) };
    });
  }),
};

export const DESIGNS = [shiftedGamma, currentStatus, informative, instrument, exchangeable, spatial, blocks, visits];
