// Runs a script that is plain JavaScript without starting tsx, whose thread and compiler take longer than a small fit.
import { pathToFileURL } from "node:url";
import { packageFile } from "../files/package.js";
import { importModule } from "../start/import-module.js";

export type Exports = Readonly<Record<string, unknown>>;

/** The import of riskset up to its specifier, with nothing but line comments before it. */
const OPENING = /^((?:\s|\/\/.*[\r\n])*import\s*(?:\{[\w\s,]*\}|\*\s*as\s+\w+\s)\s*from\s*)(?:"riskset"|'riskset')/;
/** What needs the script's own address, or would show if the script ran a second time. */
const REACHES_OUT = /\b(?:import|require|process|console|fetch|await|globalThis|eval)\b|\bfrom\s*["']/;
/** `f<T>(x)` is also JavaScript, where it means two comparisons. */
const TYPE_ARGUMENTS = /<[^]*>\s*[(`]/;

let runs = 0;

/** Returns `undefined` when the script needs tsx, and also when it fails, so that every error comes with its line from there. */
export async function runPlain(text: string): Promise<Exports | undefined> {
  const opening = OPENING.exec(text);
  if (!opening) return undefined;
  const rest = text.slice(opening[0].length);
  const code = rest.replace(/^\s*\/\/[^`$\r\n]*$/gm, "");
  if (REACHES_OUT.test(code) || TYPE_ARGUMENTS.test(code)) return undefined;
  const library = JSON.stringify(pathToFileURL(packageFile("dist", "index.js")).href);
  // Node would otherwise answer a second run of the same text from its cache.
  const source = Buffer.from(`${opening[1]}${library}${rest}\n// ${++runs}`).toString("base64");
  return (await importModule(`data:text/javascript;base64,${source}`).catch(() => undefined)) as Exports | undefined;
}
