// Reads the limit on this process's address space, which `ulimit -v` sets and Slurm passes on to jobs.
import { readFileSync } from "node:fs";
import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import type { AddressLimit } from "../../base/address-limit.js";

const KEY = "riskset address limit";

/** Only Linux enforces the limit, and a sandbox may hide these files. */
function numberIn(file: string, pattern: RegExp): number {
  try {
    return process.platform === "linux" ? Number(pattern.exec(readFileSync(file, "latin1"))?.[1]) : NaN;
  } catch {
    return NaN;
  }
}

function readLimit(): AddressLimit | undefined {
  const bytes = numberIn("/proc/self/limits", /^Max address space +(\d+)/m);
  if (Number.isNaN(bytes)) return undefined;
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  return { bytes, hasGuardRegions: !/--disable[-_]wasm[-_]trap[-_]handler/.test(flags) };
}

/** A worker cannot see the process's flags, so it is handed the answer. */
export const addressLimit = (getEnvironmentData(KEY) as AddressLimit | undefined) ?? readLimit();
if (addressLimit) setEnvironmentData(KEY, addressLimit);

export const spareAddressBytes = (): number =>
  addressLimit ? addressLimit.bytes - 1024 * (numberIn("/proc/self/status", /^VmSize:\s+(\d+)/m) || 0) : Infinity;
