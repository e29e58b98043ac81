// Keeps patients' identifiers out of a run that is saved without its data: groups and levels are named #1, #2, … instead.
import { InputError } from "../base/errors.js";
import { isRecord } from "../base/values.js";
import type { Table } from "../data/columns.js";
import type { FrozenGrouping } from "../data/formula/frozen.js";
import { asLevels } from "../data/levels.js";
import { prepareModelFrame } from "../data/outcome/model-frame.js";
import type { Model } from "../dsl/description.js";
import { withPlaceholders } from "./latents/declare.js";
import type { BoundModel } from "./model.js";
import { modelFrameRequest } from "./requirements.js";
import type { Resolution } from "./resolution.js";

/** A factor with this many levels, most of them this rare, is taken to name patients or matched sets. */
const FEWEST_LEVELS = 10;
const RARE_LEVEL = 5;

function levelsOf(table: Table, name: string) {
  const column = table.columns.get(name);
  return !column ? { codes: [], levels: [] } : asLevels(column);
}

function namesPatients({ description: { outcome }, modelFrame }: BoundModel, column: string): boolean {
  if (column === outcome?.subject || column === outcome?.cluster) return true;
  const { codes, levels } = levelsOf(modelFrame.table, column);
  const sizes = new Float64Array(levels.length);
  codes.forEach((code, row) => (sizes[code] += (modelFrame.subjectWeights ?? modelFrame.weights)?.[row] ?? 1));
  return levels.length >= FEWEST_LEVELS && 2 * sizes.filter((size) => size < RARE_LEVEL).length > levels.length;
}

const formulasIn = ({ formulas }: Resolution) =>
  Object.values(formulas).flatMap((formula) => [formula, ...(formula.timed ?? []).map(({ covariates }) => covariates)]);

const groupingsIn = (resolution: Resolution): FrozenGrouping[] =>
  formulasIn(resolution).flatMap(({ factors, strata }) => [...factors, ...(strata?.by ?? [])]);

/** The columns whose values would stand in a run's names: of shared effects, of many strata, and of factors that name patients. */
export function identifyingColumns(model: BoundModel): string[] {
  const resolution = model.resolution();
  const { latents } = model;
  const factors = formulasIn(resolution).flatMap((formula) => formula.factors.flatMap(({ column }) => column ?? []));
  const strata = formulasIn(resolution).flatMap((formula) => formula.strata?.by ?? []);
  // A patient with many rows looks like a large group, so the size of these is not asked.
  const grouped = [
    ...latents.flatMap(({ groups }) => groups.by),
    ...strata.flatMap(({ column, levels }) => (levels.length >= FEWEST_LEVELS ? (column ?? []) : [])),
  ].filter((column) => !factors.includes(column));
  const levelled = groupingsIn(resolution).flatMap(({ column }) => column ?? []);
  return [...new Set([...grouped, ...levelled.filter((column) => namesPatients(model, column))])];
}

type Renaming = (level: string) => string;

/** Applies a renaming to the levels of each factor and stratum on a column. Names of coefficients stay as they are. */
function withLevels(resolution: Resolution, column: string, rename: Renaming): Resolution {
  const factors = groupingsIn(resolution).flatMap((one) => (one.column === column ? one.name : []));
  function visit(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(visit);
    if (!isRecord(value)) return value;
    const own = Object.fromEntries(Object.entries(value).map(([key, field]) => [key, visit(field)]));
    const { levels, reference, level, by, combinations } = own;
    if (own.column === column && Array.isArray(levels))
      return {
        ...own,
        levels: levels.map(rename),
        ...(typeof reference === "string" && { reference: rename(reference) }),
      };
    if (typeof level === "string" && factors.includes(String(own.factor))) return { ...own, level: rename(level) };
    if (!Array.isArray(combinations)) return own;
    const isOfColumn = (k: number) => (by as FrozenGrouping[])[k].column === column;
    return {
      ...own,
      combinations: (combinations as string[][]).map((row) => row.map((one, k) => (isOfColumn(k) ? rename(one) : one))),
    };
  }
  return { ...resolution, formulas: visit(resolution.formulas) as Resolution["formulas"] };
}

const numberOf = (position: number) => `#${position + 1}`;

/** For run.json. `used` holds the rows that were fitted, among which the levels are numbered in sorted order. */
export const hideLevels = (resolution: Resolution, used: Table): Resolution =>
  (used.numbered ?? []).reduce((hidden, column) => {
    const numbers = new Map(levelsOf(used, column).levels.map((level, k) => [level, numberOf(k)]));
    return withLevels(hidden, column, (level) => numbers.get(level) ?? level);
  }, resolution);

/** Undoes `hideLevels`, given the original table. */
export function restoreLevels(resolution: Resolution, description: Model, given: Table): Resolution {
  const columns = given.numbered?.filter((name) => groupingsIn(resolution).some(({ column }) => column === name)) ?? [];
  if (columns.length === 0) return resolution;
  const table = withPlaceholders(given, description);
  const used = prepareModelFrame(table, modelFrameRequest(description, table, resolution)).table;
  return columns.reduce((restored, column) => {
    const { levels } = levelsOf(used, column);
    return withLevels(restored, column, (number) => levels[Number(number.slice(1)) - 1] ?? number);
  }, resolution);
}

/** The columns to number. One whose levels the model itself names is left as it is, unless they are patients. */
export function columnsToNumber(model: BoundModel): string[] {
  const written = JSON.stringify([model.description.derived, model.description.priors, model.description.target]);
  return identifyingColumns(model).filter((column) => {
    if (!["[", "|", ":"].some((before) => written.includes(`${before}${column}=`))) return true;
    if (!namesPatients(model, column)) return false;
    const cause = `the model names a level of ${column}, and a run without its data holds no such names.`;
    throw new InputError("--no-data-copy", cause, "Remove that from derived, priors or target, or keep the copy.");
  });
}
