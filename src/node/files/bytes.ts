// Gets the bytes of a file, a pipe or standard input, and unpacks gzip.
import { createReadStream } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { totalmem } from "node:os";
import { InputError } from "../../base/errors.js";
import { unlessDamaged } from "../../data/formats/context.js";
import { MAX_BYTES, requireMemory, tooLarge } from "../../data/formats/text/limits.js";

export const STANDARD_INPUT = "-";

const FAILURES = new Map<string | undefined, readonly [string, string]>([
  ["ENOENT", ["there is no such file.", "Check the path. One in a model script is relative to the script's folder."]],
  ["EISDIR", ["this is a folder.", "Name the file in it that holds the data."]],
  ["EACCES", ["you do not have permission to read this file.", "Ask its owner, or use a copy that you may read."]],
  ["EBUSY", ["another program has locked this file.", "Close it there."]],
]);

/** The memory that Node itself takes. */
const RESERVE = 80 * 2 ** 20;

/** The machine's memory, or a container's cap on it. */
export const memoryLimit = (): number => Math.min(totalmem(), process.constrainedMemory() || Infinity) - RESERVE;

/** The chunks are held twice over: apart, and then joined. */
async function gather(stream: AsyncIterable<Buffer>, source: string, what: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  const memory = memoryLimit();
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > MAX_BYTES) throw tooLarge(source, what, MAX_BYTES);
    requireMemory(source, 2 * size, memory);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, size);
}

let piped: Promise<Buffer> | undefined;

async function readWhole(path: string, source: string): Promise<Buffer> {
  if (path === STANDARD_INPUT) {
    if (process.stdin.isTTY)
      throw new InputError(
        source,
        "nothing is piped in.",
        "For example:  cat trial.csv | riskset fit model.ts --data -",
      );
    return (piped ??= gather(process.stdin, source, "it"));
  }
  const found = await stat(path);
  if (!found.isFile()) return gather(createReadStream(path), source, "it");
  if (found.size > MAX_BYTES) throw tooLarge(source, "the file", MAX_BYTES);
  requireMemory(source, 2 * found.size, memoryLimit());
  return readFile(path);
}

export async function readBytes(path: string, source: string): Promise<{ bytes: Buffer; isGzip: boolean }> {
  const bytes = await readWhole(path, source).catch((error: unknown) => {
    if (error instanceof InputError) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    const [cause, fix] = FAILURES.get(code) ?? [`the file cannot be read (${message}).`, "Check the path."];
    throw new InputError(path, cause, fix);
  });
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return { bytes, isGzip: false };
  const { createGunzip } = await import("node:zlib");
  const unpack = () => gather(createGunzip({ chunkSize: 2 ** 20 }).end(bytes), source, "unpacked, it");
  return { bytes: await unlessDamaged(source, "gzip file", unpack), isGzip: true };
}
