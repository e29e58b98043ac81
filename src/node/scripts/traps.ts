// Refuses what is valid TypeScript but silently means something other than an R user intends.
import { type Script, ScriptError } from "./errors.js";

const COMMENT_OR_TEXT = /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|`(?:[^`\\]|\\[^])*`/g;
/** A script that does arithmetic on bits means its ^. */
const BIT_ARITHMETIC = />>|<<|\^=|\b0[xb][\da-f]|\bimul\b|\bBigInt|\dn\b/i;

/** Blanks comments, and fills text with x, so that each character keeps its place. */
const codeOf = (text: string) =>
  text.replace(COMMENT_OR_TEXT, (found) =>
    found.startsWith("/") ? found.replace(/./g, " ") : `"${found.slice(1, -1).replace(/./g, "x")}"`,
  );

function repeatedKey(text: string, code: string): { key: string; index: number } | undefined {
  const open: (Set<string> | undefined)[] = [];
  for (const { 0: token, index } of code.matchAll(/[[\](){}]|(?:[\p{L}\p{N}_$]+|"x*")(?=\s*:)/gu)) {
    if ("[({".includes(token)) open.push(token === "{" ? new Set() : undefined);
    else if ("])}".includes(token)) open.pop();
    else if (/[{,]$/.test(code.slice(0, index).trimEnd().slice(-1))) {
      const key = token.startsWith('"') ? text.slice(index + 1, index + token.length - 1) : token;
      if (open.at(-1)?.has(key)) return { key, index };
      open.at(-1)?.add(key);
    }
  }
  return undefined;
}

export function refuseTraps(script: Script): void {
  const { text } = script;
  const code = codeOf(text);
  const refusal = (index: number, cause: string, fix: string) =>
    new ScriptError(script, text.slice(0, index).split(/\r\n?|\n/).length, cause, fix);

  const power = BIT_ARITHMETIC.test(code) ? null : /(?<=[\w)] *)\^(?= *[-\w(.])/.exec(code);
  if (power)
    throw refusal(
      power.index,
      "outside quotes, ^ is not a power: 10 ^ 2 is 8.",
      "For a number, write  10 ** 2. A formula goes in quotes.",
    );
  const repeated = repeatedKey(text, code);
  if (repeated)
    throw refusal(
      repeated.index,
      `${repeated.key} is given twice, so the first would be ignored.`,
      "Keep one, or merge them.",
    );
  const path = [...code.matchAll(/\b(?:data|file|table)\s*:\s*("x*")/dg)]
    .map(({ indices }) => indices?.[1])
    .find((range) => range && /\\(?!u[{\da-f]{2})\w/i.test(text.slice(...range).replaceAll("\\\\", "")));
  if (path)
    throw refusal(
      path[0],
      "a backslash in quotes starts an escape.",
      'Write the path with /, as in  "C:/trial/data.csv"',
    );
}
