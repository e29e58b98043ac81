// The fits that one script stands for: each variant, at each level of `by`, with each value of the constants.
import { count, InputError } from "../../base/errors.js";
import { refuseUnknownKeys } from "../../base/values.js";
import type { Table } from "../../data/columns.js";
import { computeField } from "../../data/expression/field.js";
import { asLevels } from "../../data/levels.js";
import { applyFilter } from "../../data/outcome/row-choice.js";
import { columnOf, selectRows } from "../../data/table.js";
import type { Model } from "../../dsl/description.js";
import { constantValues, overridden } from "../../dsl/many.js";
import { sequence } from "../../graph/columns.js";
import { withLifeTable } from "../../inference/life-table.js";
import { constantClash, type Prepared } from "../../inference/load.js";
import { fileOf, readingOf } from "../../inference/tables.js";
import { printName, printText } from "../../language/print.js";
import { withConstants } from "../../model/constants.js";
import type { Member } from "./types.js";

export interface SetOption {
  /** Values for the model's constants: a number, a list, or text such as `"0:1:0.1"`. Several values make several fits. */
  readonly set?: Readonly<Record<string, number | readonly number[] | string>>;
}

/** A fit that is still to be made. `prepare` throws the errors that concern this fit alone. */
export interface Planned extends Member {
  prepare(): Promise<Prepared>;
}

/** Reads the table that a model names. Without `isHistorical`, the option `data` replaces it. */
export type Reader = (data: Model["data"], isHistorical?: boolean) => Promise<Table>;

const MOST_FITS = 1000;

function levelsOf({ by, where }: Model, table: Table) {
  if (by === undefined) return [undefined];
  const place = { label: "by", quote: "by:" };
  const all = sequence(table.rowCount);
  const filter = where && computeField({ text: where, place: { label: "where", quote: where } }, table);
  const column = columnOf(filter ? selectRows(table, applyFilter(table, all, filter).rows) : table, by, place);
  const { levels } = asLevels(column);
  if (levels.length === 0) throw new InputError(place, `${by} is missing in every row.`, "Choose another column.");
  return levels.map((level) => ({
    column: by,
    level,
    condition: `${printName(by)} == ${column.kind === "text" ? printText(level) : level}`,
  }));
}

function restrictToLevel(model: Model, condition: string | undefined): Model {
  if (condition === undefined) return model;
  const both = (where: string | undefined) => (where === undefined ? condition : `(${where}) & ${condition}`);
  const { where, historical } = model;
  return { ...model, where: both(where), historical: historical && { ...historical, where: both(historical.where) } };
}

function tooMany(size: number): InputError {
  const cause = `this would be ${count(size, "fit")} or more, and one command makes at most ${count(MOST_FITS, "fit")}.`;
  return new InputError("the model", cause, "Sweep fewer values, or give by a column with fewer levels.");
}

/** Every combination of the values, the last constant changing fastest. */
export function gridOf(values: ReadonlyMap<string, readonly number[]>): Map<string, number>[] {
  const size = [...values.values()].reduce((product, { length }) => product * length, 1);
  if (size > MOST_FITS) throw tooMany(size);
  return [...values].reduce(
    (grid, [name, choices]) => grid.flatMap((point) => choices.map((value) => new Map([...point, [name, value]]))),
    [new Map<string, number>()],
  );
}

/** Which constants a model reads does not depend on their values, though whether it accepts them does. */
function constantsUsed(model: Model, grid: readonly ReadonlyMap<string, number>[]): string[] {
  for (const point of grid) {
    try {
      return withConstants(model, point).used;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return [...grid[0].keys()];
}

export async function prepare(model: Model, point: ReadonlyMap<string, number>, read: Reader): Promise<Prepared> {
  const table = await read(model.data);
  const column = [...point.keys()].find((name) => table.columns.has(name));
  if (column !== undefined) throw constantClash(column, "a column");
  const written = await withLifeTable(withConstants(model, point).model, (path) => read(path, true));
  const { historical } = written;
  const apart = historical?.data === undefined ? undefined : await read(historical.data, true);
  return {
    description: {
      ...written,
      data: undefined,
      constants: undefined,
      by: undefined,
      historical: historical && { ...historical, data: apart && fileOf(apart.source, readingOf(apart)) },
    },
    table,
    historicalTable: historical && (apart ?? table),
    constants: Object.fromEntries(point),
  };
}

/** `isMany` is whether the script asks for a table of fits, even if that has one row. */
export async function planFits(script: Model, { set = {} }: SetOption, read: Reader) {
  const variants = Object.entries(script.variants ?? { "": {} }).map(([name, fields]) => ({
    variant: script.variants && name,
    model: overridden(script, fields),
  }));
  const declared = [...new Set(variants.flatMap(({ model }) => Object.keys(model.constants ?? {})))];
  refuseUnknownKeys(set, declared, "the option set", "constant");
  const fits: Planned[] = [];
  const unused = new Set(declared);
  for (const { variant, model } of variants) {
    const values = new Map(
      Object.entries(model.constants ?? {}).map(([name, own]) => [
        name,
        Object.hasOwn(set, name) ? constantValues(set[name], `the option set ${name}`) : constantValues(own, name),
      ]),
    );
    // A variant that never reads a constant is fitted once, whatever is swept.
    const used = constantsUsed(model, gridOf(values));
    for (const name of used) unused.delete(name);
    const grid = gridOf(new Map([...values].filter(([name]) => used.includes(name))));
    const where = model.by && withConstants({ where: model.where }, grid[0]).model.where;
    const levels = model.by === undefined ? [undefined] : levelsOf({ ...model, where }, await read(model.data));
    if (fits.length + levels.length * grid.length > MOST_FITS) throw tooMany(fits.length + levels.length * grid.length);
    for (const group of levels) {
      for (const point of grid) {
        const swept = [...point].flatMap(([name, value]) => (values.get(name)?.length === 1 ? [] : `${name}=${value}`));
        fits.push({
          name: [variant ?? [], group ? `${group.column}=${group.level}` : [], swept].flat().join(", "),
          ...(variant !== undefined && { variant }),
          ...(group && { by: { column: group.column, level: group.level } }),
          constants: Object.fromEntries(point),
          prepare: () => prepare(restrictToLevel(model, group?.condition), point, read),
        });
      }
    }
  }
  for (const name of unused) {
    const fix = `Write its name in an expression, in  expr("${name}")  for a slot, or as a power; or remove it.`;
    throw new InputError({ label: `constants.${name}`, quote: "constants:" }, "nothing in the model uses it.", fix);
  }
  return { fits, isMany: fits.length > 1 || fits[0].name !== "" };
}

/** The fit of a model that must stand for just one. `label` names the model's script. */
export function onlyFit({ fits, isMany }: { fits: readonly Planned[]; isMany: boolean }, label = "the model") {
  if (!isMany) return fits[0].prepare();
  const fix = "Remove variants and by, and give each constant one value.";
  throw new InputError(label, "this stands for many fits, and one is needed here.", fix);
}
