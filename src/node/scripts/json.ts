// Reads a model, or a study, from a .json file. No code is run.
import { checkedDescription } from "../../model/from-json.js";
import { type Script, ScriptError } from "./errors.js";

const FIX =
  "JSON has double quotes around every name, no comments, and no comma before a closing bracket. Write a path with /, since a backslash starts an escape.";

export const isJson = ({ path }: Pick<Script, "path">): boolean => /\.json$/i.test(path);

/** The length of the longest start of the text that could begin valid JSON. V8 omits it from some of its messages. */
function validLength(text: string): number {
  function canGoOn(length: number): boolean {
    try {
      JSON.parse(text.slice(0, length));
      return true;
    } catch (error) {
      const { message } = error as Error;
      return message.includes("end of JSON") || Number(/ at position (\d+)/.exec(message)?.[1]) >= length;
    }
  }
  let low = 0;
  for (let high = text.length; low < high;) {
    const middle = Math.ceil((low + high) / 2);
    if (canGoOn(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function readDescription(script: Script): unknown {
  const { text } = script;
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    const length = validLength(text);
    const lines = text.slice(0, length).split(/\r\n?|\n/);
    const column = lines[lines.length - 1].length + 1;
    const cause = length < text.length ? `this is not valid JSON, from column ${column}.` : "the JSON ends too soon.";
    throw new ScriptError(script, lines.length, cause, FIX);
  }
  return checkedDescription(parsed);
}
