// The `init` command: writes a first script, for a table or from a shipped example.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { findMissingMarks } from "../../analyses/init/missing-marks.js";
import { propose } from "../../analyses/init/proposal.js";
import { proposalWarnings, starterScript } from "../../analyses/init/script.js";
import { InputError, suggest } from "../../base/errors.js";
import { checkByRules, FLAG, type Rule } from "../../base/options.js";
import { isRecord, wrongValue } from "../../base/values.js";
import type { Table } from "../../data/columns.js";
import type { TableFile } from "../../data/source.js";
import { isFileRequest } from "../../dsl/table-file.js";
import { STANDARD_INPUT } from "../files/bytes.js";
import { trackingInputs } from "../files/inputs.js";
import { checkOutput, writeOutput } from "../files/output.js";
import { packageFile } from "../files/package.js";
import { loadTable } from "../files/tables.js";

export interface InitOptions {
  /** A table to write a script for. */
  readonly data?: string | TableFile;
  /** The name of a shipped example to copy, with its data. */
  readonly example?: string;
  /** The folder to write in, or the script's own path if it ends in `.ts`. By default, the working directory. */
  readonly out?: string;
  /** Replace a script that is already there. */
  readonly overwrite?: boolean;
}

export interface InitResult {
  /** The script's path. */
  readonly script: string;
  /** The script, and any data copied for it. */
  readonly files: readonly string[];
  /** What was guessed and must be checked, or the readings of the outcome to choose from. */
  readonly warnings: readonly string[];
}

export interface ExampleList {
  readonly examples: readonly { readonly name: string; readonly description: string }[];
}

const isNonEmpty = (value: unknown) => typeof value === "string" && value !== "";
const RULES: Record<keyof InitOptions, Rule> = {
  data: [
    "the path of a table",
    (value) => isNonEmpty(value) || (isFileRequest(value) && typeof value.file === "string"),
  ],
  example: ["the name of an example", isNonEmpty],
  out: ["the path of a folder or a script", isNonEmpty],
  overwrite: FLAG,
};

const readExample = (path: string) => readFileSync(packageFile("examples", path), "utf8");

/** Each script's place among the examples, by its name. */
const exampleScripts = () =>
  new Map(
    readdirSync(packageFile("examples"), { recursive: true, encoding: "utf8" })
      .filter((path) => path.endsWith(".ts"))
      .map((path) => [basename(path, ".ts"), path]),
  );

export const isStudyExample = (name: string): boolean =>
  existsSync(packageFile("examples", "studies", `${basename(name, ".ts")}.ts`));

function listExamples(): ExampleList {
  const scripts = [...exampleScripts()].sort(([a], [b]) => (a < b ? -1 : 1));
  return {
    examples: scripts.map(([name, path]) => ({ name, description: /^\/\/ *(.*)/.exec(readExample(path))?.[1] ?? "" })),
  };
}

const scriptPath = (name: string, out = ".") => (out.endsWith(".ts") ? out : join(out, `${name}.ts`));

/**
 * Nothing is written unless everything can be. A file that already has the right contents is no obstacle.
 * `overwrite` is for the script, which comes first: a table of the same name as an example's may be the user's own.
 */
function writeFiles(files: ReadonlyMap<string, string>, overwrite = false): string[] {
  const needed = [...files].filter(([path, text], k) => {
    const isFile = existsSync(path) && statSync(path).isFile();
    if (isFile && readFileSync(path, "utf8") === text) return false;
    if (isFile && k > 0)
      throw new InputError(
        path,
        "this file exists, and is not the example's table.",
        "Move it, or choose another place with --out.",
      );
    checkOutput(path, "script", { overwrite });
    return true;
  });
  for (const [path, text] of needed) writeOutput(path, "script", text, { overwrite });
  return [...files.keys()];
}

function copyExample(example: string, { out, overwrite }: InitOptions): InitResult {
  const name = example.replace(/\.ts$/, "");
  const path = exampleScripts().get(name);
  if (path === undefined)
    throw new InputError(
      "init",
      `there is no example "${name}".`,
      suggest(name, [...exampleScripts().keys()].sort(), "examples"),
    );
  const script = scriptPath(name, out);
  const text = readExample(path);
  const tables = text.match(/(?<=")data\/[^"/]+(?=")/g) ?? [];
  const copies = tables.map((table) => [join(dirname(script), table), readExample(table)] as const);
  return { script, files: writeFiles(new Map([[script, text], ...copies]), overwrite), warnings: [] };
}

/** Reads the table again if marks for missing hide its numbers. */
async function loadWithMarks(request: TableFile): Promise<{ table: Table; warnings: string[] }> {
  const table = await loadTable(request);
  const { marks, warnings } = findMissingMarks(table);
  if (marks.length === 0) return { table, warnings };
  return { table: await loadTable({ ...request, missing: [...(request.missing ?? []), ...marks] }), warnings };
}

async function scriptForTable(request: string | TableFile, { out, overwrite }: InitOptions): Promise<InitResult> {
  const data = typeof request === "string" ? request : request.file;
  if (!existsSync(data) && listExamples().examples.some(({ name }) => name === data))
    throw new InputError(data, "there is no such file.", `For the example, write  riskset init --example ${data}`);
  if (/\.m?[jt]s$/.test(data))
    throw new InputError(data, "init takes a table, not a script.", "For example:  riskset init trial.csv");
  const { table, warnings } = await loadWithMarks(typeof request === "string" ? { file: request } : request);
  const proposal = propose(table);
  // The name goes into commands, where it must not look like a flag or need quotes.
  const name = basename(data)
    .replace(/(?<=.)(?:\.\w+(?=\.gz$|\.zip$))?\.[^.]*$/i, "")
    .replace(/[^\p{L}\p{M}\p{N}_.-]+/gu, "-");
  const script = scriptPath(name.replace(/^[-.]+|[-.]+$/g, "") || "model", out);
  const path = data === STANDARD_INPUT ? data : relative(dirname(script), data).split(sep).join("/");
  const text = starterScript(path, table, proposal, warnings);
  const files = writeFiles(new Map([[script, text]]), overwrite);
  return { script, files, warnings: [...warnings, ...(table.warnings ?? []), ...proposalWarnings(proposal)] };
}

/** Lists the shipped examples. */
export async function init(): Promise<ExampleList>;
/** Writes a commented, runnable script: for the table `data`, or a copy of `example` with its data. */
export async function init(
  options: InitOptions & ({ data: string | TableFile } | { example: string }),
): Promise<InitResult>;
/** Writes a script for `data` or `example`. With neither, it lists the examples. */
export async function init(options: InitOptions): Promise<InitResult | ExampleList>;
export async function init(options: InitOptions = {}): Promise<InitResult | ExampleList> {
  const given: unknown = options;
  if (!isRecord(given)) throw wrongValue("init(...)", given, "an object", 'For example: init({ data: "trial.csv" })');
  checkByRules(options, RULES, "init(...)");
  const { data, example } = options;
  if (data !== undefined && example !== undefined)
    throw new InputError("init", "it was given both a table and an example.", "Give one of them.");
  if (data !== undefined) return trackingInputs(() => scriptForTable(data, options));
  return example === undefined ? listExamples() : copyExample(example, options);
}
