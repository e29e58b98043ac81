// Matches a table's headers to a model's names, and names a table as a script would.
import { InputError } from "../base/errors.js";
import type { Table } from "../data/columns.js";
import { entriesOf } from "../data/formats/text/advice.js";
import type { ReadOptions, TableFile } from "../data/source.js";
import { matchColumnNames } from "../data/table.js";
import type { Model } from "../dsl/description.js";
import { overridden } from "../dsl/many.js";
import { parseFormula } from "../language/parse.js";
import { namesIn } from "../language/print.js";
import { modelFormulas, outcomeFields } from "../model/requirements.js";

/** The options that a table was read with, if any. A joined file is given by its name, since its path may tell of the user's machine. */
export function readingOf({ origin, joined }: Table): ReadOptions | undefined {
  if (!origin || entriesOf(origin.options).length === 0) return undefined;
  const join = [origin.options.join ?? []].flat().map((one, k) => ({ ...one, file: joined?.[k].source ?? one.file }));
  return { ...origin.options, join: join.length > 1 ? join : join.at(0) };
}

/** A file as a script beside it would name it. */
export const fileOf = (source: string, reading: ReadOptions | undefined): string | TableFile =>
  reading ? { file: source, ...reading } : source;

function unlessInvalid<Item>(find: () => Item[]): Item[] {
  try {
    return find();
  } catch (error) {
    // It is reported when the model is bound.
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** The names that can only be columns. One in `expr` may be a parameter, so it must be spelt exactly. */
function columnsNamed(model: Model, table: Table): string[] {
  const observed = Object.keys(model.observe ?? {});
  const { outcome, where, historical, by } = model;
  const formulas = unlessInvalid(() => modelFormulas(model, table));
  const inside = (text: string) => unlessInvalid(() => namesIn(parseFormula(text, "")));
  const fields = [
    ...(outcome ? outcomeFields(outcome).map(([, text]) => text) : []),
    where,
    historical?.where,
    by,
  ].filter((text) => text !== undefined);
  const names = [
    ...observed,
    ...Object.values(model.latent ?? {}).flatMap((latent) => latent.by ?? []),
    ...fields.flatMap((text) => (table.columns.has(text) ? [text] : [text, ...inside(text)])),
    ...formulas.flatMap(({ text }) => inside(text).filter((name) => name !== "t")),
  ];
  return names.filter((name) => !Object.hasOwn({ ...model.constants, ...model.latent }, name));
}

/** Headers may differ from the script by letter case and spaces. Results use the script's spelling. */
export function namedForModel(table: Table, script: Model): Table {
  const models = script.variants
    ? Object.values(script.variants).map((fields) => overridden(script, fields))
    : [script];
  return matchColumnNames(
    table,
    models.flatMap((model) => columnsNamed(model, table)),
  );
}
