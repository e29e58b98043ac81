// The flags that say how to read a file, which every command that takes a table has.
import type { Command } from "commander";
import { READ_OPTIONS } from "../dsl/table-file.js";
import { number } from "./program.js";

/** The library takes them with the file's name, as `data: { file, sheet }`, so they are moved there. */
function foldIntoData(command: Command): void {
  const options = command.opts<Record<string, unknown>>();
  const given = READ_OPTIONS.filter((name) => options[name] !== undefined);
  if (given.length === 0) return;
  const target = ["data", "fitData", "newData", "apply"].find((name) => options[name] !== undefined) ?? "data";
  options[target] = { file: options[target], ...Object.fromEntries(given.map((name) => [name, options[name]])) };
  for (const name of given) Reflect.deleteProperty(options, name);
}

const collect = (next: string, all: string[] = []) => [...all, next];

export function addReadingFlags(command: Command): void {
  command
    .optionsGroup("Reading the table (needed only when a message asks):")
    .option("--sheet <name>", "the sheet of a workbook, or the table of a file that holds several")
    .option("--dates <order>", "dmy, mdy or ymd: how to read 01/02/2024")
    .option("--last-year <year>", "the latest year that two digits can stand for", number)
    .option("--decimal <mark>", ". or , for numbers such as 1,234")
    .option("--missing <value>", "another value that means missing; may be repeated", collect)
    .option("--text <column>", "keep a column as it is written, such as codes 1.10 and 038; may be repeated", collect)
    .option("--delimiter <sign>", "one character, tab or spaces")
    .option("--encoding <name>", "such as windows-1252 or shift_jis")
    .option("--skip <lines>", "the lines above the header", number)
    .hook("preAction", foldIntoData);
}
