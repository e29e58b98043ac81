// Under a limit on address space, runs the command again in a Node that reserves less of it.
import { type AddressLimit, limitText, NO_GUARD_REGIONS, RAISE_LIMIT } from "../../base/address-limit.js";

const PASSED_ON = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;
/** How V8 and the C++ runtime end when an allocation fails. */
const CRASHES = ["SIGABRT", "SIGTRAP", "SIGILL", "SIGSEGV"];
/** The commands' exit code for all that the user can mend. */
const BAD_INPUT = 2;

export const needsRelaunch = (limit: AddressLimit): boolean =>
  limit.hasGuardRegions && process.allowedNodeEnvironmentFlags.has(NO_GUARD_REGIONS);

/**
 * The memories of tsx and HiGHS would each reserve gigabytes, or else most of what is left, and starve V8's heap. A model
 * that needs more than this cap lifts it.
 */
const memoryCap = ({ bytes }: AddressLimit) =>
  `--wasm-max-mem-pages=${Math.min(2 ** 16, Math.max(2 ** 11, Math.floor(bytes / 32 / 2 ** 16)))}`;

/** Node keeps most descriptors from a child, but a shell gives `--data <(…)` as the path of one. */
function descriptorsFor(args: readonly string[]): (number | "ignore")[] {
  const named = args.flatMap((arg) => /(?:^|=)\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(arg)?.[1] ?? []).map(Number);
  return Array.from({ length: Math.max(2, ...named) + 1 }, (_, fd) => (fd <= 2 || named.includes(fd) ? fd : "ignore"));
}

export function relaunch(limit: AddressLimit): void {
  // Loading this module takes time that no other run should pay.
  const { spawn } = process.getBuiltinModule("node:child_process");
  const args = process.argv.slice(1);
  const child = spawn(process.execPath, [NO_GUARD_REGIONS, memoryCap(limit), ...process.execArgv, ...args], {
    stdio: descriptorsFor(args),
    // glibc would reserve 64 MB for each thread.
    env: { MALLOC_ARENA_MAX: "2", ...process.env },
  });
  function fail(cause: string): void {
    process.stderr.write(`riskset: ${cause} under ${limitText(limit)}.\n${RAISE_LIMIT}\n`);
    process.exitCode = BAD_INPUT;
  }
  const passOn = (signal: NodeJS.Signals) => child.kill(signal);
  for (const signal of PASSED_ON) process.on(signal, passOn);
  child.on("error", ({ message }) => fail(`Node could not start (${message})`));
  child.on("exit", (code, signal) => {
    for (const one of PASSED_ON) process.off(one, passOn);
    if (signal === null) process.exitCode = code ?? undefined;
    else if (CRASHES.includes(signal)) fail(`Node crashed with ${signal}, most likely for want of memory`);
    else process.kill(process.pid, signal);
  });
}
