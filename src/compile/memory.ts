// The memories that programs run in. A thread that compiles thousands of programs can use the same few again.
import { MOST_PAGES, PAGE_BYTES } from "./wat.js";

/** A memory whose first pages hold a program's data. */
export interface Space {
  readonly memory: WebAssembly.Memory;
  /** One shared number: the first page that nobody has. Absent if the memory is an ordinary one. */
  readonly firstFree?: Int32Array;
}

type SharedSpace = Required<Space>;

/** A web page has no `SharedArrayBuffer` unless it is cross-origin isolated, which one opened from a file is not. */
export const canShareMemory = (): boolean => typeof SharedArrayBuffer !== "undefined";

/** Nothing is kept until the first call of `recycleMemories`. */
let pool: { spare: SharedSpace[]; lent: SharedSpace[] } | undefined;

/** Returns the address of these pages, which hold zeros. It is atomic, so threads need no other agreement. */
function takePages({ memory, firstFree }: SharedSpace, pages: number): number {
  const first = Atomics.add(firstFree, 0, pages);
  const lacking = first + pages - memory.buffer.byteLength / PAGE_BYTES;
  if (lacking > 0) memory.grow(lacking);
  return first * PAGE_BYTES;
}

/** A space whose first `pages` are set aside for data. */
export function createSpace(pages: number): Space {
  if (!canShareMemory()) return { memory: new WebAssembly.Memory({ initial: pages }) };
  const space = pool?.spare.pop() ?? {
    memory: new WebAssembly.Memory({ initial: pages, maximum: MOST_PAGES, shared: true }),
    firstFree: new Int32Array(new SharedArrayBuffer(4)),
  };
  pool?.lent.push(space);
  takePages(space, pages);
  return space;
}

/** A memory that holds the space's data, and the address in it of `pages` of zeros that only the caller has. */
export function takeWorkspace(
  { memory, firstFree }: Space,
  pages: number,
): { memory: WebAssembly.Memory; base: number } {
  if (firstFree) return { memory, base: takePages({ memory, firstFree }, pages) };
  // Growing an ordinary memory would detach every view of it, so each caller gets a copy of the data.
  const base = memory.buffer.byteLength;
  const copy = new WebAssembly.Memory({ initial: base / PAGE_BYTES + pages });
  new Uint8Array(copy.buffer).set(new Uint8Array(memory.buffer));
  return { memory: copy, base };
}

/**
 * The engine frees a shared memory only when it happens to collect its owner, so many small programs can pile up. This
 * frees them at once. The caller must have the thread to itself, and use no program that was compiled before.
 */
export function recycleMemories(): void {
  pool ??= { spare: [], lent: [] };
  for (const space of pool.lent.splice(0).reverse()) {
    new Uint8Array(space.memory.buffer, 0, space.firstFree[0] * PAGE_BYTES).fill(0);
    space.firstFree[0] = 0;
    pool.spare.push(space);
  }
}
