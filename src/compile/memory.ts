// The memories that programs run in. A thread that compiles thousands of programs can use the same few again.
import { knownAddressLimit, liftMemoryCap, MemoryRefusedError } from "../base/address-limit.js";
import { MOST_PAGES, PAGE_BYTES } from "./wat.js";

/** A memory whose first pages hold a program's data. */
export interface Space {
  readonly memory: WebAssembly.Memory;
  readonly dataPages: number;
  /** One shared number: the first page that nobody has. Absent if the memory is an ordinary one. */
  readonly firstFree?: Int32Array;
}

type SharedMemory = Required<Omit<Space, "dataPages">>;

/** A web page has no `SharedArrayBuffer` unless it is cross-origin isolated, which one opened from a file is not. */
export const canShareMemory = (): boolean => typeof SharedArrayBuffer !== "undefined";

/** Nothing is kept until the first call of `recycleMemories`. */
let pool: { spare: SharedMemory[]; lent: SharedMemory[] } | undefined;

/** Under a limit on address space, a memory has room for this many pages of workspaces, or for one if that is larger. */
const LIMITED_ROOM = 64;

function allocate(descriptor: WebAssembly.MemoryDescriptor): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory(descriptor);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    if (liftMemoryCap()) return allocate(descriptor);
    throw new MemoryRefusedError();
  }
}

/** The address of these pages, which hold zeros, unless the memory is full. It is atomic, so threads need no other agreement. */
function takePages({ memory, firstFree }: SharedMemory, pages: number): number | undefined {
  const first = Atomics.add(firstFree, 0, pages);
  const lacking = first + pages - memory.buffer.byteLength / PAGE_BYTES;
  try {
    if (lacking > 0) memory.grow(lacking);
  } catch {
    return undefined;
  }
  return first * PAGE_BYTES;
}

/** A shared memory cannot move, so the addresses of all that it may grow by are reserved at once. */
function sharedMemory(pages: number, room: number): SharedMemory {
  const spare = pool?.spare.pop();
  const shared =
    spare && takePages(spare, pages) !== undefined
      ? spare
      : {
          memory: allocate({ initial: pages, maximum: Math.min(MOST_PAGES, pages + room), shared: true }),
          firstFree: new Int32Array(new SharedArrayBuffer(4)).fill(pages),
        };
  pool?.lent.push(shared);
  return shared;
}

/** A space whose first `dataPages` are set aside for data. */
export function createSpace(dataPages: number, workspacePages: number): Space {
  if (!canShareMemory()) return { memory: allocate({ initial: dataPages }), dataPages };
  // With guard regions, a memory's addresses do not depend on its maximum.
  const room = knownAddressLimit()?.hasGuardRegions === false ? Math.max(workspacePages, LIMITED_ROOM) : MOST_PAGES;
  return { ...sharedMemory(dataPages, room), dataPages };
}

/** A memory that holds the space's data, and the address in it of `pages` of zeros that only the caller has. */
export function takeWorkspace(
  { memory, dataPages, firstFree }: Space,
  pages: number,
): { memory: WebAssembly.Memory; base: number } {
  const base = firstFree && takePages({ memory, firstFree }, pages);
  if (base !== undefined) return { memory, base };
  // A shared memory is full, and growing an ordinary one would detach every view of it, so the caller gets a copy of the data.
  const copy = firstFree ? sharedMemory(dataPages + pages, 0).memory : allocate({ initial: dataPages + pages });
  const dataBytes = dataPages * PAGE_BYTES;
  new Uint8Array(copy.buffer).set(new Uint8Array(memory.buffer, 0, dataBytes));
  return { memory: copy, base: dataBytes };
}

/**
 * The engine frees a shared memory only when it happens to collect its owner, so many small programs can pile up. This
 * frees them at once. The caller must have the thread to itself, and use no program that was compiled before.
 */
export function recycleMemories(): void {
  pool ??= { spare: [], lent: [] };
  for (const space of pool.lent.splice(0).reverse()) {
    new Uint8Array(space.memory.buffer).fill(0, 0, space.firstFree[0] * PAGE_BYTES);
    space.firstFree[0] = 0;
    pool.spare.push(space);
  }
}
