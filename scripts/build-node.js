// Builds the code that runs under Node: chunks whose bytecode can be cached, and the small files that start them.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { Script } from "node:vm";

const ENTRIES = {
  index: "index.ts",
  cli: "src/cli/main.ts",
  chains: "src/node/threads/chain-worker.ts",
  member: "src/node/threads/member-worker.ts",
  status: "src/cli/status-worker.ts",
  study: "src/node/study/worker.ts",
};
const LOADER = "./load.cjs";
const text = (path) => readFileSync(path, "utf8");

/**
 * esbuild makes a chunk for each set of entry points that share code, and every one is a file to open at start-up. When each module
 * that is loaded on demand also imports the library, all that the library needs at once falls in a few chunks.
 */
const fewChunks = (sources) => ({
  name: "few-chunks",
  setup(build) {
    const onDemand = sources.flatMap((file) =>
      [...text(file).matchAll(/import\("(\..*?)\.js"\)/g)].map(([, path]) => resolve(dirname(file), `${path}.ts`)),
    );
    const importers = new Set([...onDemand, resolve(ENTRIES.member), resolve(ENTRIES.study)]);
    const library = `import ${JSON.stringify(resolve(ENTRIES.index))};`;
    build.onLoad({ filter: /\.ts$/ }, ({ path }) =>
      importers.has(path) ? { contents: `${text(path)}\n${library}`, loader: "ts" } : undefined,
    );
  },
});

/** What is in src/node/start is built once, into the loader, and the chunks get it from there. */
const fromLoader = {
  name: "from-loader",
  setup: (build) => build.onResolve({ filter: /\/start\/[\w-]+\.js$/ }, () => ({ path: LOADER, external: true })),
};

/**
 * stdlib's generators copy their state and write it as JSON with two functions that take every kind of array, and that bring in a
 * third of all the modules that a fit would load. A state is always a Uint32Array. They seed it with a slow form of `Math.imul`.
 */
const LIGHT_VERSIONS = {
  "@stdlib/number/uint32/base/mul": "module.exports = (a, b) => Math.imul(a, b) >>> 0;",
  "@stdlib/array/to-json": 'module.exports = (state) => ({ type: "Uint32Array", data: [...state] });',
  "@stdlib/blas/base/gcopy": `
    function ndarray(length, from, fromStride, fromOffset, to, toStride, toOffset) {
      for (let i = 0; i < length; i++) to[toOffset + i * toStride] = from[fromOffset + i * fromStride];
      return to;
    }
    module.exports = (length, from, fromStride, to, toStride) => ndarray(length, from, fromStride, 0, to, toStride, 0);
    module.exports.ndarray = ndarray;`,
};

const lightGenerators = {
  name: "light-generators",
  setup(build) {
    build.onResolve({ filter: /^@stdlib\/(array|blas|number)\// }, ({ path, importer }) =>
      path in LIGHT_VERSIONS && /@stdlib.random/.test(importer) ? { path, namespace: "light" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "light" }, ({ path }) => ({ contents: LIGHT_VERSIONS[path] }));
  },
};

/** commander starts a process only for a command that is a program of its own, and Node loads its networking with that module. */
const noSubprocesses = {
  name: "no-subprocesses",
  setup(build) {
    build.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      /node_modules.commander./.test(importer) ? { path, namespace: "unused" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {};" }));
  },
};

/**
 * Rewrites a chunk, which is an ES module, as the function that src/node/start/load.ts expects. Its exports are copied once it
 * has run, so lint refuses `export let`.
 */
function asFunction(module, { imports }) {
  // Only the specifiers that esbuild lists are matched, so text that merely looks like an import stays as it is.
  const specifiers = new Map(
    imports.map(({ path, external }) => [external ? path : `./${basename(path)}`, external === true]),
  );
  const loading = (from) => (specifiers.get(from) ? `require("${from}")` : `loadChunk("${from}")`);
  const code = module
    // esbuild may break a line inside a specifier.
    .replace(/\b(from\s*|import\(?\s*)("[\w./:-]*)\\\n(?=[\w./:-]*")/g, "$1$2")
    .replace(/\bimport\s*(?:\{([\w$,\s]*)\}\s*from\s*)?"([^"\n]+)"/g, (whole, names = "", from) =>
      specifiers.has(from) ? `const{${names.replace(/\sas\s/g, ":")}}=${loading(from)}` : whole,
    )
    .replace(/\bimport\(\s*"([^"\n]+)"\s*\)/g, (whole, from) => {
      if (!specifiers.has(from)) return whole;
      return specifiers.get(from) ? `require("${LOADER}").importModule("${from}")` : `(async()=>${loading(from)})()`;
    })
    .replace(
      /\bexport\s*\{([\w$,\s]*)\};\s*$/,
      (_, names) => `return{${names.replace(/([\w$]+)\s+as\s+([\w$]+)/g, "$2:$1")}}`,
    )
    .replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const chunk = `(function(loadChunk,require,chunkUrl){"use strict";${code}\n})\n`;
  // This throws if an import is left, as a default or a namespace of one of Node's modules would be.
  new Script(chunk);
  return `// ${createHash("sha256").update(chunk).digest("hex")}\n${chunk}`;
}

/** @param options What this build shares with the one for browsers. */
export async function buildForNode(build, options, sources) {
  const external = Object.keys(JSON.parse(text("package.json")).dependencies);
  const forNode = { ...options, platform: "node", target: "node20", external };
  const [chunks] = await Promise.all([
    build({
      ...forNode,
      entryPoints: ENTRIES,
      outdir: "dist/chunks",
      define: { "import.meta.url": "chunkUrl" },
      plugins: [fewChunks(sources), fromLoader, lightGenerators, noSubprocesses],
      write: false,
    }),
    build({ ...forNode, entryPoints: ["src/node/scripts/hooks.ts"], outdir: "dist" }),
    build({
      ...forNode,
      entryPoints: ["src/node/start/load.ts"],
      outfile: `dist/${LOADER}`,
      splitting: false,
      format: "cjs",
      define: { "import.meta.url": "loaderUrl" },
      banner: { js: '"use strict"; const loaderUrl = require("node:url").pathToFileURL(__filename).href;' },
    }),
  ]);
  const outputOf = (name) => chunks.metafile.outputs[`dist/chunks/${name}`];
  mkdirSync("dist/chunks");
  for (const { path, text } of chunks.outputFiles) writeFileSync(path, asFunction(text, outputOf(basename(path))));

  const start = (entry) => `require("${LOADER}").start("./${entry}.js");\n`;
  const opening = 'import { createRequire } from "node:module";\nconst require = createRequire(import.meta.url);\n';
  writeFileSync(
    "dist/index.js",
    `${opening}export const { ${outputOf("index.js").exports.join(", ")} } = require("${LOADER}").load("./index.js");\n`,
  );
  writeFileSync("dist/cli.js", `#!/usr/bin/env node\n${opening}${start("cli")}`, { mode: 0o755 });
  for (const entry of ["chains", "member", "status", "study"]) writeFileSync(`dist/${entry}.cjs`, start(entry));
  return chunks;
}
