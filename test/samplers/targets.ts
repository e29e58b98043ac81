// Handwritten posteriors whose moments are known in closed form.
import type { Target } from "../../samplers/target.js";

export type LogDensity = (x: Float64Array, gradient: Float64Array) => number;

export function targetOf(dimension: number, logDensity: LogDensity, rest: Partial<Target> = {}): Target {
  const unused = new Float64Array(dimension);
  return {
    dimension,
    denseDimension: dimension,
    start: new Float64Array(dimension),
    value: (x) => logDensity(x, unused),
    gradient: logDensity,
    discrete: new Float64Array(0),
    blocks: [],
    conditionals: [],
    ...rest,
  };
}

/** The same target, and a tally of the calls to it. */
export function counted(inner: Target) {
  const calls = { value: 0, gradient: 0 };
  const target: Target = {
    ...inner,
    value: (x) => (calls.value++, inner.value(x)),
    gradient: (x, gradient) => (calls.gradient++, inner.gradient(x, gradient)),
  };
  return { target, calls };
}

/** Coordinate i has mean i + 1 and the given SD, and coordinates i and j have correlation rho^|i - j|. */
export function correlatedNormal(sds: readonly number[], rho: number, constant = 0): Target {
  return targetOf(sds.length, (x, gradient) => {
    let value = 0;
    let previous = 0;
    for (let i = 0; i < sds.length; i++) {
      const z = (x[i] - i - 1) / sds[i];
      const precision = i === 0 ? 1 : 1 / (1 - rho * rho);
      const innovation = z - rho * previous;
      value -= (precision * innovation * innovation) / 2;
      gradient[i] = (-precision * innovation) / sds[i];
      if (i > 0) gradient[i - 1] += (rho * precision * innovation) / sds[i - 1];
      previous = z;
    }
    return value + constant;
  });
}

/** The logs of independent Gamma(shape, 1) variables: log hazards with that many events each. */
export function logGamma(shapes: readonly number[]): Target {
  return targetOf(shapes.length, (x, gradient) => {
    let value = 0;
    for (let i = 0; i < shapes.length; i++) {
      const rate = Math.exp(x[i]);
      value += shapes[i] * x[i] - rate;
      gradient[i] = shapes[i] - rate;
    }
    return value;
  });
}

export const studentT = (df: number) =>
  targetOf(2, (x, gradient) => {
    const spread = df + x[0] ** 2 + x[1] ** 2;
    for (const i of [0, 1]) gradient[i] = (-(df + 2) * x[i]) / spread;
    return (-(df + 2) / 2) * Math.log(spread);
  });

/** x is standard normal, and y is normal about bend x^2 with SD 1. */
export const banana = (bend: number) =>
  targetOf(2, (x, gradient) => {
    const residual = x[1] - bend * x[0] ** 2;
    gradient[0] = -x[0] + 2 * bend * x[0] * residual;
    gradient[1] = -residual;
    return -(x[0] ** 2 + residual ** 2) / 2;
  });

/** A half-normal and a standard normal. The mode is on the boundary, and the start is outside it. */
export const halfNormal = () =>
  targetOf(
    2,
    (x, gradient) => {
      for (const i of [0, 1]) gradient[i] = -x[i];
      return x[0] < 0 ? NaN : -(x[0] ** 2 + x[1] ** 2) / 2;
    },
    { start: Float64Array.of(-0.2, 0) },
  );

/** The log variance of the other coordinates is normal with SD 3. */
export const funnel = (dimension: number) =>
  targetOf(dimension, (x, gradient) => {
    const precision = Math.exp(-x[0]);
    let squares = 0;
    for (let i = 1; i < dimension; i++) {
      squares += x[i] ** 2;
      gradient[i] = -precision * x[i];
    }
    gradient[0] = -x[0] / 9 + (precision * squares - dimension + 1) / 2;
    return -(x[0] ** 2) / 18 - (precision * squares + (dimension - 1) * x[0]) / 2;
  });

/** A label that is 1 with probability 0.3, and x normal about twice the label with SD 1. */
export function labelledMixture(): Target {
  const discrete = new Float64Array(1);
  const logDensity: LogDensity = (x, gradient) => {
    gradient[0] = 2 * discrete[0] - x[0];
    return Math.log(discrete[0] ? 0.3 : 0.7) - gradient[0] ** 2 / 2;
  };
  return targetOf(1, logDensity, {
    discrete,
    blocks: [
      {
        updates: ["label"],
        integratesOut: [],
        exactCoordinates: [],
        step(x, random) {
          const odds = (0.3 / 0.7) * Math.exp(2 * x[0] - 2);
          discrete[0] = random.uniform() < odds / (1 + odds) ? 1 : 0;
        },
      },
    ],
  });
}

/** Three unit normals with rho = 0.6. The middle one has a conditional, which is exact unless `inflation` spoils it. */
export function withConditional(inflation = 1): Target {
  const conditional: Target["conditionals"][number] = {
    updates: ["middle"],
    integratesOut: [],
    exactCoordinates: [1],
    step(x, random) {
      x[1] = 2 + (0.6 * (x[0] - 1 + x[2] - 3)) / 1.36 + inflation * Math.sqrt(0.64 / 1.36) * random.normal();
    },
  };
  return { ...correlatedNormal([1, 1, 1], 0.6), conditionals: [conditional] };
}

/** A standard normal mean, which alone is dense, and effects that are normal about it with SDs 2, 3, 4, 2, ... */
export function randomEffects(effects: number): Target {
  const logDensity: LogDensity = (x, gradient) => {
    let value = -(x[0] ** 2) / 2;
    gradient[0] = -x[0];
    for (let i = 1; i <= effects; i++) {
      const pull = (x[0] - x[i]) / (2 + ((i - 1) % 3)) ** 2;
      value -= (pull * (x[0] - x[i])) / 2;
      gradient[i] = pull;
      gradient[0] -= pull;
    }
    return value;
  };
  return targetOf(effects + 1, logDensity, { denseDimension: 1, start: new Float64Array(effects + 1).fill(0.5) });
}

/**
 * A correlated normal at 0, and with the given share a skewed mode that is narrower: x is -5 plus a third of the log
 * of a Gamma(3, 1) variable, and y is normal with mean 1 and SD 1/3.
 */
export function twoModes(share: number): Target {
  return targetOf(2, ([x, y], gradient) => {
    const residual = (y - 0.8 * x) / 0.6;
    const u = 3 * (x + 5);
    const v = 3 * (y - 1);
    const wide = Math.log((1 - share) / (2 * Math.PI * 0.3)) - (x * x) / 0.5 - residual ** 2 / 2;
    const narrow = Math.log((4.5 * share) / Math.sqrt(2 * Math.PI)) + 3 * u - Math.exp(u) - (v * v) / 2;
    const value = Math.max(wide, narrow) + Math.log1p(Math.exp(-Math.abs(wide - narrow)));
    const first = Math.exp(wide - value);
    const second = Math.exp(narrow - value);
    gradient[0] = first * (-4 * x + (0.8 * residual) / 0.6) + (second && second * 3 * (3 - Math.exp(u)));
    gradient[1] = (-first * residual) / 0.6 - second * 3 * v;
    return value;
  });
}

/** Unit normals at 0 and 8, equally likely, and y normal about x with SD 1, for which there is an exact conditional. */
export function mirrored(): Target {
  const logDensity: LogDensity = ([x, y], gradient) => {
    const far = Math.abs(x - 4);
    gradient[0] = 4 * Math.tanh(4 * (x - 4)) - (x - 4) + (y - x);
    gradient[1] = x - y;
    return -((far - 4) ** 2) / 2 + Math.log1p(Math.exp(-8 * far)) - (y - x) ** 2 / 2;
  };
  const step: Target["blocks"][number]["step"] = (x, random) => void (x[1] = x[0] + random.normal());
  return targetOf(2, logDensity, {
    conditionals: [{ updates: ["y"], integratesOut: [], exactCoordinates: [1], step }],
  });
}
