// How a fit's script, table and constants were named, for the commands that repeat or follow it.
import { basename, isAbsolute, relative, resolve, sep } from "node:path";
import { isFileRequest } from "../../dsl/table-file.js";
import type { Invocation } from "../../inference/record.js";
import type { FitOptions } from "../commands/fit-options.js";

/** A path from the working folder. One that leads out of it would tell of the user's machine, and is cut to its name. */
export function shareablePath(path: string): string {
  const inside = relative(".", resolve(path));
  return isAbsolute(inside) || inside.split(sep)[0] === ".." ? basename(path) : inside.split(sep).join("/");
}

/** Undefined where no command could give the same table, as for one in memory. */
export function invocationOf(
  script: string,
  { data, set = {} }: Pick<FitOptions, "data" | "set">,
  pathOf: (path: string) => string,
): Invocation | undefined {
  const request = data === undefined || typeof data === "string" ? { file: data } : data;
  if (!isFileRequest(request) || request.join) return undefined;
  const { file, ...reading } = request;
  const constants = Object.entries(set).map(([name, values]) => [name, String(values)] as const);
  return {
    script: pathOf(script),
    ...(file !== undefined && { data: pathOf(file) }),
    ...(Object.keys(reading).length > 0 && { reading }),
    ...(constants.length > 0 && { set: Object.fromEntries(constants) }),
  };
}
