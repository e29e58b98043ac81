// Tells the core how much memory this process may yet take.
import { noteAddressLimit } from "../base/address-limit.js";
import { measureSpareMemoryWith } from "../base/memory.js";
import { MOST_PAGES } from "../compile/wat.js";
import { memoryLimit } from "./files/bytes.js";
import { addressLimit, spareAddressBytes } from "./start/address-space.js";

const liftMemoryCap = () =>
  process.getBuiltinModule("node:v8").setFlagsFromString(`--wasm-max-mem-pages=${MOST_PAGES}`);

if (addressLimit) noteAddressLimit(addressLimit, addressLimit.hasGuardRegions ? undefined : liftMemoryCap);
measureSpareMemoryWith(() => ({
  machine: Math.max(0, memoryLimit() - process.memoryUsage.rss()),
  addresses: Math.max(0, spareAddressBytes()),
}));
