// Reads the draws of another program, from one file, a file for each chain, or a folder of those.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../base/errors.js";
import { decode } from "../../data/formats/decode.js";
import { parseJson } from "../../data/formats/json.js";
import { readContents } from "../../data/formats/read.js";
import { columnOf } from "../../data/table.js";
import { memoryLimit, readBytes } from "../files/bytes.js";
import { noteInput } from "../files/inputs.js";
import { sourceOf } from "../files/read-table.js";
import { drawsFromTable } from "../store/draws-csv.js";
import { FROM_PYMC, fromDataFrame, fromJson, warmupFromJson } from "./arviz.js";
import { withoutBookkeeping, withoutRowNumbers } from "./bookkeeping.js";
import { type ImportedChains, joinChains } from "./chains.js";
import { chainsFor, indexFor, isCodaIndex, readCoda } from "./coda.js";
import { pivotWider } from "./long.js";
import { areGradients, refuseChainsAsColumns, refuseOtherStanOutput, refuseWarmup, refuseWeights } from "./refusals.js";
import { isStan, readStan } from "./stan.js";

async function readFile(path: string): Promise<ImportedChains> {
  const index = indexFor(path);
  if (index !== undefined) return readCoda(index, path);
  const source = sourceOf(path);
  const context = { source, origin: { file: path, options: {}, hasFlags: false }, memory: memoryLimit() };
  const { bytes } = await readBytes(path, source);
  const start = bytes.toString("latin1", 0, 2000).replace(/^\xef\xbb\xbf/, "");
  if (/^(?:\x89HDF|CDF\W)/.test(start))
    throw new InputError(source, "this is a NetCDF file, which riskset does not read.", FROM_PYMC);
  if (isStan(start)) return readStan(decode(bytes), context);
  if (/^\s*\{/.test(start)) {
    const saved = parseJson(decode(bytes), context);
    const { draws, transitions, labels } = drawsFromTable(fromJson(saved, source));
    const table = warmupFromJson(saved, source);
    const warmup = table && drawsFromTable(table);
    const isMatched = warmup?.draws.chains === draws.chains;
    return { source, draws, transitions, labels, warmup: isMatched ? warmup : undefined, savesConstants: true };
  }
  const table = withoutRowNumbers({ ...(await readContents(bytes, context)), source });
  for (const name of table.unread?.keys() ?? []) columnOf(table, name, source);
  const reshaped = fromDataFrame(table) ?? pivotWider(table);
  const wide = reshaped ?? table;
  refuseWeights(wide);
  refuseChainsAsColumns(wide);
  refuseOtherStanOutput(wide);
  const chains = { source, ...drawsFromTable(withoutBookkeeping(wide)), savesConstants: reshaped !== undefined };
  refuseWarmup(chains);
  return chains;
}

/** The CODA indexes in a folder, or else Stan's files of draws. */
export async function drawsIn(folder: string): Promise<string[]> {
  const paths = readdirSync(folder)
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1))
    .map((name) => join(folder, name));
  if (paths.some(isCodaIndex)) return paths.filter(isCodaIndex);
  const found = [];
  for (const path of paths.filter((one) => /\.csv(?:\.gz)?$/i.test(one) && statSync(one).isFile())) {
    const start = (await readBytes(path, path)).bytes.toString("latin1", 0, 2 ** 20);
    const names = /^lp__,.*/m.exec(start)?.[0].split(",") ?? [];
    if (isStan(start) && !areGradients(names.filter((name) => !name.endsWith("__")))) found.push(path);
  }
  return found;
}

export async function readOtherDraws(paths: readonly string[]): Promise<ReturnType<typeof joinChains>> {
  const indexes = paths.filter(isCodaIndex);
  if (indexes.length > 1)
    throw new InputError(indexes[0], `this and ${indexes[1]} are the indexes of different runs.`, "Give one of them.");
  // An index stands for all of its chains, unless some are named beside it.
  const files = paths.length === indexes.length ? chainsFor(indexes[0]) : paths.filter((path) => !isCodaIndex(path));
  for (const path of [...indexes, ...files]) noteInput(path);
  const read = [];
  for (const path of files) read.push(await readFile(path));
  return joinChains(read);
}
