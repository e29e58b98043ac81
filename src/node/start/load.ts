// Loads the built code from the bytecode that earlier runs left in the cache, since parsing it takes as long as a small fit.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";
import { isMainThread } from "node:worker_threads";
import { addressLimit } from "./address-space.js";
import { readCached, writeCached } from "./cache.js";
import { needsRelaunch, relaunch } from "./relaunch.js";
import { usesSoFar } from "./uses.js";

/** The build turns each chunk of modules into such a function, since Node 20 caches the bytecode of no ES module. */
type Chunk = (load: (specifier: string) => unknown, require: NodeJS.Require, url: string) => unknown;

/** A shorter chunk is parsed sooner than its bytecode is read. */
const LEAST_CACHED_BYTES = 10_000;

const require = createRequire(import.meta.url);
const loaded = new Map<string, unknown>();
const cached: { name: string; script: Script; uses: readonly string[] | undefined }[] = [];

/** A chunk is ASCII, and begins with a comment that holds its hash. */
function compileChunk(path: string): Script {
  const source = readFileSync(path, "latin1");
  if (source.length < LEAST_CACHED_BYTES) return new Script(source, { filename: path });
  const name = `code-${source.slice(3, 35)}-${process.version}-${process.arch}`;
  const kept = readCached(name);
  const end = kept?.indexOf("\n") ?? 0;
  const script = new Script(source, { filename: path, cachedData: kept?.subarray(end + 1) });
  const uses = script.cachedDataRejected === false ? kept?.toString("latin1", 0, end).split(" ") : undefined;
  cached.push({ name, script, uses });
  return script;
}

/** V8 compiles a function when it is first called, so a chunk has more bytecode to keep after each new use. */
function keepBytecode(): void {
  for (const { name, script, uses } of cached) {
    const all = new Set([...(uses ?? []), ...usesSoFar()]);
    if (all.size !== uses?.length)
      writeCached(name, () => Buffer.concat([Buffer.from(`${[...all].join(" ")}\n`), script.createCachedData()]));
  }
}

if (isMainThread) process.once("exit", keepBytecode);

/** Runs a chunk, if it has not run yet, and returns what it exports. */
export function load(specifier: string): unknown {
  if (!loaded.has(specifier)) {
    const url = new URL(`chunks/${specifier}`, import.meta.url);
    loaded.set(specifier, (compileChunk(fileURLToPath(url)).runInThisContext() as Chunk)(load, require, url.href));
  }
  return loaded.get(specifier);
}

/** Runs the chunk of an entry point that has its process or its thread to itself, as the library has not. */
export function start(specifier: string): void {
  if (isMainThread && addressLimit && needsRelaunch(addressLimit)) relaunch(addressLimit);
  else load(specifier);
}

export { addressLimit, spareAddressBytes } from "./address-space.js";
export { importModule } from "./import-module.js";
export { readCached, writeCached };
export { noteUse } from "./uses.js";
