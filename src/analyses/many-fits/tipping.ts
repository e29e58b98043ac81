// How a probability changes as one constant is swept, and where it crosses a threshold.
import type { RunSummary } from "../../inference/results.js";
import type { Many, TippingPoint } from "./types.js";

/** The usual limits for a posterior probability of benefit. */
export const THRESHOLDS = [0.9, 0.95, 0.975];

export interface Sweep extends Pick<TippingPoint, "probability" | "constant" | "given"> {
  /** In order of value. Fits that failed or did not converge have no point. */
  readonly points: readonly { value: number; share: number; mcse: number | null; eventsBorrowed?: number }[];
}

/** For each P(...) and each constant, the fits that differ in that constant alone. */
export function sweepsOf(fits: Many<RunSummary>["fits"]): Sweep[] {
  const isSwept = (constant: string, variant: string | undefined) =>
    new Set(fits.flatMap((fit) => (fit.variant === variant ? fit.constants[constant] : []))).size > 1;
  const sweeps = new Map<string, Sweep & { points: Sweep["points"][number][] }>();
  for (const fit of fits) {
    if (fit.failure || !fit.converged) continue;
    const { variant, by, constants, parameters, probabilities, data } = fit;
    const swept = Object.keys(constants).filter((constant) => isSwept(constant, variant));
    for (const constant of swept) {
      const others = swept.flatMap((other) => (other === constant ? [] : `${other}=${constants[other]}`));
      const given = [variant ?? [], by ? `${by.column}=${by.level}` : [], others].flat().join(", ");
      for (const { name: probability, mean, mcseMean } of parameters) {
        if (mean === null || !probabilities.includes(probability)) continue;
        const key = JSON.stringify([probability, constant, given]);
        const sweep = sweeps.get(key) ?? { probability, constant, given, points: [] };
        const eventsBorrowed = data.historical?.events ? data.historical.eventsBorrowed : undefined;
        sweep.points.push({ value: constants[constant], share: mean, mcse: mcseMean, eventsBorrowed });
        sweeps.set(key, sweep);
      }
    }
  }
  for (const { points } of sweeps.values()) points.sort((a, b) => a.value - b.value);
  return [...sweeps.values()].filter(({ points }) => points.length > 1);
}

/** The fits share a seed, so their errors may be correlated. They are added as if wholly so, which is an upper bound. */
export function tippingPoints({ points, ...sweep }: Sweep, thresholds: readonly number[]): TippingPoint[] {
  return thresholds.flatMap((threshold) =>
    points.slice(1).flatMap((to, k) => {
      const from = points[k];
      if (from.share >= threshold === to.share >= threshold) return [];
      const along = (threshold - from.share) / (to.share - from.share);
      const between = (a: number, b: number) => a + along * (b - a);
      const slope = (to.share - from.share) / (to.value - from.value);
      return {
        ...sweep,
        threshold,
        value: between(from.value, to.value),
        mcse: from.mcse === null || to.mcse === null ? null : between(from.mcse, to.mcse) / Math.abs(slope),
        between: [from.value, to.value] as const,
        rising: slope > 0,
        ...(from.eventsBorrowed !== undefined && {
          eventsBorrowed: between(from.eventsBorrowed, to.eventsBorrowed ?? 0),
        }),
      };
    }),
  );
}
