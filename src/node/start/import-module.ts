// Node's own `import`. It is built into the loader, since a script that is compiled from cached bytecode cannot import.
import { MemoryRefusedError } from "../../base/address-limit.js";
import { addressLimit } from "./address-space.js";

/** tsx makes a WebAssembly memory on each of two threads, and ends the process if it cannot. */
const TSX_GUARDED_BYTES = 22 * 2 ** 30;

export function importModule(specifier: string): Promise<unknown> {
  if (specifier.startsWith("tsx/") && addressLimit?.hasGuardRegions && addressLimit.bytes < TSX_GUARDED_BYTES)
    return Promise.reject(new MemoryRefusedError(addressLimit));
  return import(specifier);
}
