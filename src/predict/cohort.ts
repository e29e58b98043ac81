// The subjects whom a prediction is for, in the groups that are averaged over.
import type { FollowUp } from "../data/outcome/response.js";
import { cellsOf } from "../data/table.js";
import type { KnownHazard } from "../dsl/lifetime.js";
import type { Frame } from "../dsl/parameters.js";
import { sequence } from "../graph/columns.js";
import { sumBy } from "../math/reductions.js";
import { createFrame, type Source } from "../model/frame.js";
import type { Predictive } from "./predictive.js";

export interface Subject {
  readonly row: number;
  readonly weight: number;
}

/** Subjects who share their covariates but not their background mortality. The shares add up to 1. */
export type Mixture = readonly { readonly share: number; readonly hazard: KnownHazard }[];

/** Subjects of one group with the same covariates are one pattern, whose curve is computed once. */
export interface PredictionCohort {
  readonly groups: number;
  /** One row for each pattern, in order of group. */
  readonly frame: Frame;
  /** The same patterns in another table. */
  frameIn(source: Source): Frame;
  readonly groupOf: Int32Array;
  /** Each pattern's share of its group. */
  readonly shares: Float64Array;
  readonly backgrounds?: readonly Mixture[];
  /** Present if the groups' composition changes with time. */
  readonly composition?: Composition;
  /** Whether each pattern comes after its subject's earlier rows. Otherwise its covariates hold from time 0. */
  readonly keepsHistory?: boolean;
}

/** Each subject, identified by its first row. */
export function subjectsOf({ spells, time, weights }: FollowUp): Subject[] {
  const rows = spells ? spells.bounds.slice(0, -1).map((start) => spells.order[start]) : sequence(time.length);
  return Array.from(rows.sort(), (row) => ({ row, weight: weights?.[row] ?? 1 }));
}

/** Groups the subjects who agree in the named columns, in order of first appearance. An imputed value makes a subject unique. */
export function groupAlike(
  { table, imputed }: Source,
  names: readonly string[],
  subjects: readonly Subject[],
): Subject[][] {
  const columns = names.flatMap((name) => {
    const column = table.columns.get(name);
    if (!column) return [];
    return { cells: cellsOf(column), ...column, isImputed: imputed.has(name) };
  });
  const found = new Map<string, Subject[]>();
  for (const subject of subjects) {
    const { row } = subject;
    const isUnique = columns.some(
      ({ kind, cells, isImputed }) => isImputed && (kind === "number" ? Number.isNaN(cells[row]) : cells[row] < 0),
    );
    const key = isUnique ? `row ${row}` : columns.map(({ cells }) => cells[row]).join();
    if (!found.get(key)?.push(subject)) found.set(key, [subject]);
  }
  return [...found.values()];
}

export const weightOf = (subjects: readonly Subject[]): number => sumBy(subjects, ({ weight }) => weight);

/** Shares are rounded to whole multiples of 2^-52 that add up to 1, so that an average of ones is exactly 1 in any order. */
function sharesOf(kinds: readonly (readonly Subject[])[]): number[] {
  const total = weightOf(kinds.flat());
  let passed = 0;
  let given = 0;
  return kinds.map((members, k) => {
    passed += weightOf(members);
    const share =
      (k + 1 < kinds.length ? Math.round(Math.min(1, passed / total) / Number.EPSILON) * Number.EPSILON : 1) - given;
    given += share;
    return share;
  });
}

export function cohortOf(
  predictive: Predictive,
  source: Source,
  groups: readonly (readonly Subject[])[],
): PredictionCohort {
  const byGroup = groups.map((all) => groupAlike(source, predictive.reads, all));
  const patterns = byGroup.flat();
  const frameOf = (table: Source, kinds: readonly Subject[][]) =>
    createFrame(
      table,
      predictive.values,
      Int32Array.from(kinds, ([{ row }]) => row),
    );
  const frameIn = (table: Source) => frameOf(table, patterns);

  function backgrounds(): Mixture[] | undefined {
    if (!predictive.background) return undefined;
    const kinds = patterns.map((members) => groupAlike(source, predictive.model.reads, members));
    const hazards = predictive.background.of(frameOf(source, kinds.flat()));
    let next = 0;
    return kinds.map((own) => sharesOf(own).map((share) => ({ share, hazard: hazards[next++] })));
  }

  return {
    groups: groups.length,
    frame: frameIn(source),
    frameIn,
    groupOf: Int32Array.from(byGroup.flatMap((own, group) => own.map(() => group))),
    shares: Float64Array.from(byGroup.flatMap(sharesOf)),
    backgrounds: backgrounds(),
  };
}

export interface Composition {
  /** Whether shares are of those at risk, so that hazards are averaged, or of those who began, so that survivals are. */
  readonly averages: "hazards" | "survivals";
  /** Each part is a group of this cohort. */
  readonly parts: PredictionCohort;
  readonly periods: readonly Periods[];
}

/** One group's periods, each closed on the right. The first starts at 0, and the last has no end. */
export interface Periods {
  readonly ends: readonly number[];
  /** The position of its first part, and how many it has. */
  readonly first: number;
  readonly size: number;
  /** By period, then by part. */
  readonly shares: Float64Array;
}
