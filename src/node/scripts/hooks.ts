// Node's module hooks for a script and the files that it imports, which need no package.json or install of their own.
import { readFileSync, statSync } from "node:fs";
import type { LoadFnOutput, LoadHookContext, ResolveFnOutput, ResolveHook, ResolveHookContext } from "node:module";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import { type Loader, transformSync } from "esbuild";

const SCRIPT = /\?riskset=\d+$/;
const LOADERS: Partial<Record<string, Loader>> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".js": "js",
  ".mjs": "js",
  ".json": "json",
};

/** The URLs of scripts and of the user's files that they reach. The rest of the program loads as it would without hooks. */
const reached = new Set<string>();

/** As in TypeScript, `./priors` and `./priors.js` can both mean `priors.ts`. */
function completed(specifier: string, parent: string): string {
  const endings = [".ts", ".js", ".json", "/index.ts", "/index.js"];
  const candidates = [specifier, specifier.replace(/\.([cm]?)js$/, ".$1ts"), ...endings.map((end) => specifier + end)];
  return candidates.find((one) => statSync(new URL(one, parent), { throwIfNoEntry: false })?.isFile()) ?? specifier;
}

function redirect(specifier: string, context: ResolveHookContext): [string, ResolveHookContext] {
  const { parentURL = "" } = context;
  if (/^riskset(\/|$)/.test(specifier)) return [specifier, { ...context, parentURL: import.meta.url }];
  return [reached.has(parentURL) && specifier.startsWith(".") ? completed(specifier, parentURL) : specifier, context];
}

function noted(specifier: string, parent: string | undefined, resolved: ResolveFnOutput): ResolveFnOutput {
  const { url } = resolved;
  const isOwn = url.startsWith("file:") && !url.includes("/node_modules/") && !/^riskset(\/|$)/.test(specifier);
  if (SCRIPT.test(url) || (isOwn && reached.has(parent ?? ""))) reached.add(url);
  return resolved;
}

/** The file as an ES module, whatever a package.json says, or `undefined` if it is Node's to load. */
function compiled(url: string): LoadFnOutput | undefined {
  if (!reached.has(url)) return undefined;
  const path = fileURLToPath(url);
  const loader = LOADERS[extname(path)];
  if (!loader) return undefined;
  const text = readFileSync(path, "utf8");
  const isCommonJs = loader === "js" && !SCRIPT.test(url) && !/^\s*(?:import|export)[\s{*"']/m.test(text);
  if (isCommonJs) return undefined;
  const { code } = transformSync(text, {
    loader,
    // Asking for a format would wrap a script that assigns to module.exports, and hide that mistake.
    format: loader === "json" ? "esm" : undefined,
    target: `node${process.versions.node}`,
    sourcefile: path,
    sourcemap: "inline",
  });
  return { format: "module", source: code, shortCircuit: true };
}

/** For `module.register`, which finds this and `load` by name, and runs them on a thread of its own. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const { parentURL } = context;
  return noted(specifier, parentURL, await next(...redirect(specifier, context)));
};

export function load<Loaded>(
  url: string,
  context: LoadHookContext,
  next: (url: string, context: LoadHookContext) => Loaded,
): Loaded | LoadFnOutput {
  // What `require` asks for stays CommonJS or JSON.
  const isRequired = new Set(context.conditions).has("require");
  return (isRequired ? undefined : compiled(url)) ?? next(url, context);
}

/** For `module.registerHooks`. */
export function resolveSync(
  specifier: string,
  context: ResolveHookContext,
  next: (specifier: string, context: ResolveHookContext) => ResolveFnOutput,
): ResolveFnOutput {
  const { parentURL } = context;
  return noted(specifier, parentURL, next(...redirect(specifier, context)));
}
