// Reads the life table that a model names and puts it in the description, so that a saved run needs no other file.
import { lifeTableOf } from "../../models/background/life-table.js";
import { type ExcessOptions, matchesOf } from "../../models/background/options.js";
import type { Table } from "../data/columns.js";
import type { TableFile } from "../data/source.js";
import { matchColumnNames, tableFrom } from "../data/table.js";
import type { Argument, Model } from "../dsl/description.js";
import { isFileRequest } from "../dsl/table-file.js";

type Read = (file: string | TableFile) => Promise<Table>;

async function tableNamed(table: NonNullable<ExcessOptions["table"]>, read: Read): Promise<Table> {
  if (typeof table === "string" || isFileRequest(table)) return read(table);
  return { ...tableFrom(table, { label: "table", quote: "table:" }), source: "the life table" };
}

export async function withLifeTable(model: Model, read: Read): Promise<Model> {
  const { likelihood } = model;
  if (likelihood?.part !== "excessHazard" || likelihood.args.frozen !== undefined) return model;
  const options: ExcessOptions = likelihood.args;
  if (options.table === undefined) return model;
  const matched = [...matchesOf(options).keys()];
  const rows = matchColumnNames(await tableNamed(options.table, read), ["age", "year", "rate", "qx", ...matched]);
  const frozen = JSON.stringify(lifeTableOf(rows, matched));
  const table =
    typeof options.table === "string" || isFileRequest(options.table)
      ? (options.table as Argument)
      : "a table in memory";
  return { ...model, likelihood: { ...likelihood, args: { ...likelihood.args, table, frozen } } };
}
