// Checks a description that was read from JSON, where no function of the DSL has checked it.
import * as makers from "../../models/index.js";
import { InputError } from "../base/errors.js";
import { isRecord, refuseUnknownKeys, wrongValue } from "../base/values.js";
import type { Distribution, Param } from "../dsl/description.js";
import { expr, param } from "../dsl/param.js";
import { isParam } from "../dsl/shapes.js";
import { partOf } from "./registry.js";

/** Their values are keyed by the user's own names, so a key such as "part" there marks nothing. */
const TEXT_FIELDS = ["data", "table", "derived", "constants"];

function remake(node: Record<string, unknown>, inner: (key: string) => unknown): unknown {
  if (typeof node.part === "string") {
    refuseUnknownKeys(node, ["part", "args"], `${node.part}(...)`, "field");
    const args = node.args === undefined ? {} : inner("args");
    if (!isRecord(args)) throw wrongValue("args", args, "an object with the part's arguments by name");
    const { name, keyed } = partOf({ part: node.part, args: {} });
    if (keyed) refuseUnknownKeys(args, [keyed], `${name}(...)`);
    return (makers[name as keyof typeof makers] as (args: unknown) => unknown)(keyed ? args[keyed] : args);
  }
  if (typeof node.param === "string") {
    refuseUnknownKeys(node, ["param", "prior"], "param(...)", "field");
    return param(node.param, inner("prior") as Distribution | undefined);
  }
  refuseUnknownKeys(node, ["expr", "params"], "expr(...)", "field");
  const params = inner("params") ?? [];
  if (!Array.isArray(params) || !params.every(isParam))
    throw wrongValue("params", params, 'a list such as [{ "param": "a" }]');
  return { ...expr(node.expr as string), params: params satisfies Param[] };
}

/** An error that already has its path. */
class Located extends InputError {}

/** Makes every part again by the function that a script would call. Errors name the path to the part, such as `likelihood.args.baseline`. */
export function checkedDescription(value: unknown, path: readonly string[] = []): unknown {
  if (Array.isArray(value)) return value.map((item, k) => checkedDescription(item, [...path, String(k)]));
  if (!isRecord(value) || TEXT_FIELDS.includes(path.at(-1) ?? "")) return value;
  const inner = (key: string) => checkedDescription(value[key], [...path, key]);
  if (!["part", "param", "expr"].some((mark) => typeof value[mark] === "string"))
    return Object.fromEntries(Object.keys(value).map((key) => [key, inner(key)]));
  try {
    return remake(value, inner);
  } catch (error) {
    if (!(error instanceof InputError) || error instanceof Located) throw error;
    const quote = error.place.quote ?? (value.part as string | undefined) ?? path.at(-1);
    throw new Located({ label: path.join(".") || "the model", quote }, error.message.replace(/^the model: /, ""));
  }
}
