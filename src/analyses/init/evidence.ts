// Compares the subsampled values of two columns. NaN is a missing value throughout.

export const proportionMissing = (values: Float64Array): number => values.filter(Number.isNaN).length / values.length;

/** The proportion of the rows that have both values in which `holds` is true, or NaN if there are none. */
export function proportionWhere(a: Float64Array, b: Float64Array, holds: (a: number, b: number) => boolean): number {
  let both = 0;
  let holding = 0;
  for (let row = 0; row < a.length; row++) {
    if (Number.isNaN(a[row]) || Number.isNaN(b[row])) continue;
    both++;
    if (holds(a[row], b[row])) holding++;
  }
  return holding / both;
}

/** The proportions of censored rows and of events that have a value for which `isPresent` is true. */
export function presenceByStatus(values: Float64Array, event: Float64Array, isPresent = (value: number) => value > 0) {
  const rows = [0, 0];
  const present = [0, 0];
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(event[row])) continue;
    rows[event[row]]++;
    if (isPresent(values[row])) present[event[row]]++;
  }
  return { censored: present[0] / rows[0], events: present[1] / rows[1] };
}

/** Pearson's correlation over the rows in which both are finite. */
export function correlation(a: Float64Array, b: Float64Array): number {
  let [n, meanA, meanB, aa, bb, ab] = [0, 0, 0, 0, 0, 0];
  for (let row = 0; row < a.length; row++) {
    if (!Number.isFinite(a[row] + b[row])) continue;
    const [stepA, stepB] = [a[row] - meanA, b[row] - meanB];
    n++;
    meanA += stepA / n;
    meanB += stepB / n;
    aa += stepA * (a[row] - meanA);
    bb += stepB * (b[row] - meanB);
    ab += stepA * (b[row] - meanB);
  }
  return ab / Math.sqrt(aa * bb);
}

const FEWEST_TIED = 4;
const COINCIDENCE = 0.01;

/**
 * A study's end censors many subjects at the one longest time. This is 1 if such rows are all censored under this
 * coding, -1 if they are all events, and otherwise 0.
 */
export function endOfStudySign(time: Float64Array, event: Float64Array): number {
  const longest = time.reduce((most, value) => (value > most ? value : most), 0);
  const last = event.filter((value, row) => time[row] === longest && !Number.isNaN(value));
  if (last.length < FEWEST_TIED || last.some((value) => value !== last[0])) return 0;
  const share = proportionWhere(time, event, (_, value) => value === last[0]);
  return share ** last.length < COINCIDENCE ? 1 - 2 * last[0] : 0;
}

/** The proportion of a subject's later rows for which `holds` is true of the row before and the row itself. */
export function proportionOfSteps(subject: Float64Array, holds: (before: number, row: number) => boolean): number {
  const latest = new Map<number, number>();
  let steps = 0;
  let holding = 0;
  subject.forEach((key, row) => {
    const before = latest.get(key);
    if (!Number.isNaN(key)) latest.set(key, row);
    if (before === undefined) return;
    steps++;
    if (holds(before, row)) holding++;
  });
  return holding / steps;
}
