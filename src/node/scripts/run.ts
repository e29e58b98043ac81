// Loads a model script. A script is a program: it runs with the user's own rights.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { extname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { isStudy } from "../../analyses/study/description.js";
import { InputError } from "../../base/errors.js";
import { shellPath } from "../../base/quoting.js";
import { isRecord } from "../../base/values.js";
import { decode } from "../../data/formats/decode.js";
import type { Model } from "../../dsl/description.js";
import { model } from "../../dsl/model.js";
import { isPart } from "../../dsl/shapes.js";
import { noteInput } from "../files/inputs.js";
import { packageFile } from "../files/package.js";
import { importModule } from "../start/import-module.js";
import { explainFailure, type Script } from "./errors.js";
import { isJson, readDescription } from "./json.js";
import { type Exports, runPlain } from "./plain.js";
import { refuseTraps } from "./traps.js";

interface ModuleApi {
  readonly register: (url: string) => void;
  readonly registerHooks: (hooks: { resolve: typeof import("./hooks.js").resolveSync }) => void;
}

const EXTENSIONS = [".ts", ".mts", ".js", ".mjs"];
let loader: Promise<void> | undefined;
let loads = 0;

/** The releases of Node in which tsx uses synchronous hooks. In earlier ones those break `require`. */
function hasSyncHooks(): boolean {
  const { node } = process.versions;
  const first = { 22: "22.22.3", 24: "24.11.1" }[parseInt(node)] ?? "25.1.0";
  return node.localeCompare(first, "en", { numeric: true }) >= 0;
}

async function startLoader(): Promise<void> {
  const tsx = (await importModule("tsx/esm/api")) as typeof import("tsx/esm/api");
  const hooks = pathToFileURL(packageFile("dist", "hooks.js")).href;
  // Node 20 lacks registerHooks, and Node 26 deprecates register, so neither can be imported by name.
  const { register, registerHooks } = createRequire(hooks)("node:module") as ModuleApi;
  if (hasSyncHooks())
    registerHooks({ resolve: ((await importModule(hooks)) as typeof import("./hooks.js")).resolveSync });
  else register(hooks);
  process.setSourceMapsEnabled(true);
  // The later hooks call the earlier, so tsx learns from ours which files are modules.
  tsx.register({ tsconfig: false });
}

export async function readScript(path: string): Promise<Script> {
  const bytes = await readFile(path).catch((error: unknown) => {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = { ENOENT: "there is no such file.", EISDIR: "this is a folder, not a model script." }[code ?? ""];
    const fix = existsSync(`${path}.ts`)
      ? `Did you mean ${path}.ts?`
      : "Check the path. To start a script, run  riskset init";
    throw new InputError(path, cause ?? `it cannot be read (${message}).`, fix);
  });
  noteInput(path);
  if (isJson({ path })) return { path, text: decode(bytes) };
  if (!EXTENSIONS.includes(extname(path))) {
    throw new InputError(
      path,
      "a model script's name must end in .ts, or for a description in .json.",
      `If this is the data, write a script for it with  riskset init ${shellPath(path)}`,
    );
  }
  const text = bytes.toString();
  if (/[\0\uFFFD]/.test(text.replace(/^\s*\/\/.*$/gm, "")))
    throw new InputError(path, "this is not UTF-8 text.", "In your editor, save it again with the encoding UTF-8.");
  return { path, text };
}

async function runWithTsx(script: Script): Promise<Exports> {
  await (loader ??= startLoader());
  // The query makes Node read the file again, in a program that edits a script between fits.
  const url = `${pathToFileURL(resolve(script.path)).href}?riskset=${++loads}`;
  return (await importModule(url).catch((error: unknown) => {
    throw explainFailure(error, script);
  })) as Exports;
}

function describedIn(script: Script): Record<string, unknown> {
  const described = readDescription(script);
  if (isRecord(described) && !isPart(described) && Object.keys(described).length > 0) return described;
  const fix = `A model is an object with "data", "outcome" and "likelihood". If this is the data, run  riskset init ${shellPath(script.path)}`;
  throw new InputError(script.path, "this JSON is not a model.", fix);
}

/** What the script exports, which is still to be checked. */
export async function exportOf(script: Script): Promise<Record<string, unknown>> {
  refuseTraps(script);
  if (isJson(script)) return describedIn(script);
  const exports = (await runPlain(script.text)) ?? (await runWithTsx(script));
  const exported = exports.default;
  if (!isRecord(exported) || isPart(exported) || Object.keys(exported).length === 0) {
    const named = Object.keys(exports).find((name) => name !== "default");
    const cause =
      isPart(exported) || typeof exported === "function"
        ? "its default export is not a model."
        : "it exports no model.";
    throw new InputError(
      { label: script.path },
      cause,
      exported === undefined && named !== undefined
        ? `End it with  export default ${named};`
        : "Write  export default model({ data: …, outcome: …, likelihood: … });",
    );
  }
  return exported;
}

export async function runScript(script: Script): Promise<Model> {
  const exported = await exportOf(script);
  if (isStudy(exported))
    throw new InputError(
      script.path,
      "this is a study, not a model.",
      `Run it with  riskset study ${shellPath(script.path)}`,
    );
  return model(exported);
}
