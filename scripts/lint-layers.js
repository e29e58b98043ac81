// The lint rules that keep folders in their import order, Node out of the core, and imports free of cycles.
import { existsSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, relative, resolve, sep } from "node:path";
import ts from "typescript";

/** The folders that also run in a web page. Each may import those before it. */
const CORE = [
  "src/base",
  "src/math",
  "src/language",
  "src/graph",
  "samplers",
  "src/data",
  "src/dsl",
  "models",
  "src/compile",
  "src/model",
  "src/propriety",
  "src/diagnostics",
  "src/predict",
  "src/simulation",
  "src/inference",
  "src/report",
  "src/analyses",
  "core",
];
const ORDER = [...CORE, "src/node", "index", "src/cli"];
const ONLY = { samplers: ["src/base", "src/math", "samplers"] };

export const coreFiles = CORE.flatMap((folder) => [`${folder}.ts`, `${folder}/**/*.ts`]);

const folderOf = (path) => ORDER.find((folder) => path.startsWith(`${folder}/`) || path.startsWith(`${folder}.`));

/** A rule that asks `problem(file, specifier, fromRoot)` about every import. */
const importRule = (problem) => ({
  meta: { type: "problem", schema: [] },
  create(context) {
    const fromRoot = (path) => relative(context.cwd, path).split(sep).join("/");
    function check({ source }) {
      const message = typeof source?.value === "string" && problem(resolve(context.filename), source.value, fromRoot);
      if (message) context.report({ node: source, message });
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
});

export const layers = importRule((file, specifier, fromRoot) => {
  const own = folderOf(fromRoot(file));
  if (!own) return `${fromRoot(file)} is in no known folder; add its folder in scripts/lint-layers.js.`;
  if (isBuiltin(specifier) && CORE.includes(own)) return `${own} must run in a browser too: no ${specifier}.`;
  if (!specifier.startsWith(".") || specifier.endsWith(".json")) return undefined;
  const path = fromRoot(resolve(dirname(file), specifier));
  const allowed = ONLY[own] ?? ORDER.slice(0, ORDER.indexOf(own) + 1);
  return allowed.includes(folderOf(path)) ? undefined : `${own} may not import ${path}.`;
});

const sourceOf = (file, specifier) => resolve(dirname(file), specifier.replace(/\.js$/, ".ts"));
const imports = new Map();

function importsOf(file) {
  if (!imports.has(file)) {
    const found = existsSync(file) ? ts.preProcessFile(readFileSync(file, "utf8")).importedFiles : [];
    const relatives = found.flatMap(({ fileName }) => (fileName.startsWith(".") ? sourceOf(file, fileName) : []));
    imports.set(file, relatives);
  }
  return imports.get(file);
}

/** Imports of types count too, since a reader must follow them. */
export const cycles = importRule((file, specifier, fromRoot) => {
  if (!specifier.startsWith(".")) return undefined;
  const first = sourceOf(file, specifier);
  const routes = new Map([[first, [file, first]]]);
  for (const [reached, route] of routes) {
    if (reached === file) return `These files import each other in a circle: ${route.map(fromRoot).join(" → ")}.`;
    for (const next of importsOf(reached)) if (!routes.has(next)) routes.set(next, [...route, next]);
  }
  return undefined;
});
