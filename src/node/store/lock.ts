// Keeps two fits out of one folder. A lock outlives a fit that is killed, so it counts only while its owner runs.
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { join } from "node:path";

/** A fit on another machine counts as running if it has saved anything this recently. */
const QUIET_MILLISECONDS = 20_000;
/** The most time between making a lock and writing its owner in it. */
const SIGNING_MILLISECONDS = 1000;

const lockPath = (folder: string, turn: number) => join(folder, `lock-${turn}`);
const changedAt = (path: string) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function lastTurn(folder: string): number {
  return Math.max(0, ...readdirSync(folder).map((name) => Number(/^lock-(\d+)$/.exec(name)?.[1] ?? 0)));
}

function isRunning(pid: number, lockedAt: number): boolean {
  // Process numbers are used again after a restart, and in each new container.
  const age = 1000 * (pid === process.pid ? process.uptime() : uptime());
  if (lockedAt < Date.now() - age) return false;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

function isHeld(folder: string, turn: number): boolean {
  if (turn === 0) return false;
  const path = lockPath(folder, turn);
  const [, pid, host] = /^(\d+) (.*)\n$/.exec(readFileSync(path, "utf8")) ?? [];
  if (!pid) return Date.now() - changedAt(path) < SIGNING_MILLISECONDS;
  if (host === hostname()) return isRunning(Number(pid), changedAt(path));
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return names.some((name) => Date.now() - changedAt(join(folder, name)) < QUIET_MILLISECONDS);
}

export const isLocked = (folder: string) => isHeld(folder, lastTurn(folder));

/** Returns a function that unlocks, or nothing if another fit has the folder. Only one can make the lock with the next number. */
export function takeLock(folder: string): (() => void) | undefined {
  const turn = lastTurn(folder);
  if (isHeld(folder, turn)) return undefined;
  const path = lockPath(folder, turn + 1);
  try {
    writeFileSync(path, `${process.pid} ${hostname()}\n`, { flag: "wx" });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return undefined;
    throw error;
  }
  return () => rmSync(path, { force: true });
}
