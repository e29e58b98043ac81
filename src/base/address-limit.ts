// What the core knows of a limit on address space, and the words for running into it.

export interface AddressLimit {
  readonly bytes: number;
  /** Whether V8 reserves up to 10 GB for each WebAssembly memory, however small, so as to need no bounds checks. */
  readonly hasGuardRegions: boolean;
}

/** Node takes this flag only when it starts. */
export const NO_GUARD_REGIONS = "--disable-wasm-trap-handler";
export const RAISE_LIMIT = "Raise that limit, or ask the machine's administrators to.";

let known: AddressLimit | undefined;
let liftCap: (() => void) | undefined;

/** @param lift Removes any cap that the engine was started with on the size of a WebAssembly memory. */
export function noteAddressLimit(limit: AddressLimit, lift?: () => void): void {
  known = limit;
  liftCap = lift;
}

/** Returns whether there may have been a cap until now. */
export function liftMemoryCap(): boolean {
  const lift = liftCap;
  liftCap = undefined;
  lift?.();
  return lift !== undefined;
}

export const knownAddressLimit = (): AddressLimit | undefined => known;

export const limitText = ({ bytes }: AddressLimit): string =>
  `the limit on address space (ulimit -v ${Math.round(bytes / 1024)})`;

function refusalText(limit: AddressLimit | undefined): string {
  if (!limit) return "no more memory could be had.\nUse a smaller model or a larger machine.";
  if (!limit.hasGuardRegions) return `${limitText(limit)} is used up.\nUse fewer threads or rows. ${RAISE_LIMIT}`;
  return (
    `Node reserves up to 10 GB of addresses for each compiled model, and ${limitText(limit)} has too few left.\n` +
    `Start Node with ${NO_GUARD_REGIONS}, or put that in NODE_OPTIONS, or raise the limit.`
  );
}

/** The engine refused a WebAssembly memory. It is no InputError, since a step that meets one of those may be skipped. */
export class MemoryRefusedError extends Error {
  override readonly name = "MemoryRefusedError";

  constructor(limit = known) {
    super(`WebAssembly: ${refusalText(limit)}`);
  }
}

/** Only its name survives the crossing between threads. */
export const isMemoryRefused = (error: unknown): boolean =>
  error instanceof Error && error.name === "MemoryRefusedError";
