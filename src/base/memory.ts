// Refuses work that cannot fit in memory, before any of it is allocated.
import { knownAddressLimit, limitText, RAISE_LIMIT } from "./address-limit.js";
import { InputError, type Place, ResourceError } from "./errors.js";

/** All that WebAssembly's 32-bit addresses reach. */
const ADDRESSABLE_BYTES = 2 ** 32;
/** Asking the system costs time, and any machine has this much. */
const SURE_BYTES = 2 ** 24;

/** The bytes that are left of the machine's memory, and of the process's address space. */
interface Spare {
  readonly machine: number;
  readonly addresses: number;
}

const PLENTY: Spare = { machine: Infinity, addresses: Infinity };

/** A web page cannot tell. */
let measureSpare = () => PLENTY;

export function measureSpareMemoryWith(measure: () => Spare): void {
  measureSpare = measure;
}

const spareFor = (bytes: number) => (bytes > SURE_BYTES ? measureSpare() : PLENTY);

const sizeText = (bytes: number) =>
  bytes < 2 ** 30 ? `${Math.ceil(bytes / 2 ** 20)} MB` : `${Number((bytes / 2 ** 30).toFixed(1))} GB`;

/** @param what The subject of "would need". */
export function refuseUnlessFits(bytes: number, place: Place | string, what: string, fix: string): void {
  const need = `${what} would need ${sizeText(bytes)} of memory`;
  if (bytes > ADDRESSABLE_BYTES)
    throw new InputError(place, `${need}, and the limit is ${sizeText(ADDRESSABLE_BYTES)}.`, fix);
  const { machine, addresses } = spareFor(bytes);
  const limit = knownAddressLimit();
  if (limit && bytes > addresses)
    throw new ResourceError(
      place,
      `${need}, and ${limitText(limit)} leaves ${sizeText(addresses)}.`,
      `${fix} ${RAISE_LIMIT}`,
    );
  if (bytes > machine)
    throw new ResourceError(
      place,
      `${need}, and this machine has ${sizeText(machine)} left.`,
      `${fix} Or use a larger machine.`,
    );
}

/** How many more allocations of `bytes` fit in a WebAssembly memory that has `used` bytes, and in the machine. */
export function timesThatFit(bytes: number, used: number): number {
  const { machine } = spareFor(bytes);
  // Under a limit on address space, each may come with a copy of what is used.
  const copies = spareFor(bytes + used).addresses / (bytes + used);
  return Math.floor(Math.min(Math.min(ADDRESSABLE_BYTES - used, machine) / bytes, copies));
}
