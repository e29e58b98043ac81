// The files that the running command has read. It may not replace them, and what it writes is no more readable than they are.
import { AsyncLocalStorage } from "node:async_hooks";
import { type BigIntStats, fstatSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { STANDARD_INPUT } from "./bytes.js";

/** A file that one must be able to read, or a folder that one must be able to enter, to get at an input. */
interface Barrier {
  readonly folder?: string;
  readonly gid?: number;
  readonly admitsGroup: boolean;
  readonly admitsOthers: boolean;
}

/** Plain data, which can be sent to a thread. */
export interface Input {
  /** Identifies the file under every name and link. */
  readonly id?: string;
  readonly barriers: readonly Barrier[];
}

const commands = new AsyncLocalStorage<Input[]>();

/** Runs a command, which keeps its own list of inputs however many run at once. */
export const trackingInputs = <Result>(command: () => Result, known: readonly Input[] = []): Result =>
  commands.run([...known], command);

export const inputsSoFar = (): readonly Input[] => commands.getStore() ?? [];

const inputsBehind = new WeakMap<object, readonly Input[]>();

/** Marks a value in memory as made from the inputs so far, so that what is later written from it is guarded as they are. */
export function keepInputs<Value extends object>(value: Value): Value {
  inputsBehind.set(value, inputsSoFar());
  return value;
}

export function restoreInputs(value: object): void {
  commands.getStore()?.push(...(inputsBehind.get(value) ?? []));
}

function unlessFailing<Result>(ask: () => Result): Result | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

const realPath = (path: string) => unlessFailing(() => realpathSync(path));
const statOf = (path: string) => unlessFailing(() => statSync(path, { bigint: true }));
/** Some network drives number every file 0. */
const idOf = (path: string, { dev, ino }: BigIntStats) => (ino === 0n ? realPath(path) : `${dev}:${ino}`);

function foldersAbove(path: string | undefined): string[] {
  return path === undefined || dirname(path) === path ? [] : [dirname(path), ...foldersAbove(dirname(path))];
}

function barrierOf({ mode, gid }: BigIntStats, folder?: string): Barrier {
  const right = folder === undefined ? 4n : 1n;
  return { folder, gid: Number(gid), admitsGroup: (mode & (right << 3n)) > 0n, admitsOthers: (mode & right) > 0n };
}

/** Nothing says who may read rows that come from a pipe or from memory, so they are taken to be private. */
export function notePrivateInput(): void {
  commands.getStore()?.push({ barriers: [{ admitsGroup: false, admitsOthers: false }] });
}

export function noteInput(path: string): void {
  const isPiped = path === STANDARD_INPUT;
  const found = isPiped ? unlessFailing(() => fstatSync(0, { bigint: true })) : statOf(path);
  if (!found?.isFile()) {
    notePrivateInput();
    return;
  }
  const folders = foldersAbove(realPath(isPiped ? "/dev/stdin" : path)).flatMap((folder) => {
    const stats = statOf(folder);
    return stats ? barrierOf(stats, folder) : [];
  });
  commands.getStore()?.push({ id: idOf(path, found), barriers: [barrierOf(found), ...folders] });
}

export function isInput(path: string): boolean {
  const found = statOf(path);
  const id = found && idOf(path, found);
  return id !== undefined && inputsSoFar().some((input) => input.id === id);
}

const SET_GROUP_ID = 0o2000n;

/** The permissions that a new file or folder may have. A folder that holds both it and an input guards them alike. */
export function allowedMode(path: string): number {
  const parent = foldersAbove(resolve(path)).map(realPath).find(Boolean) ?? "";
  const shared = new Set([parent, ...foldersAbove(parent)]);
  const stats = statOf(parent);
  const inheritsGroup = stats && (process.platform === "darwin" || (stats.mode & SET_GROUP_ID) > 0n);
  const gid = inheritsGroup ? Number(stats.gid) : process.getegid?.();
  const closed = inputsSoFar()
    .flatMap(({ barriers }) => barriers)
    .filter(({ folder, admitsGroup, admitsOthers }) => !(admitsGroup && admitsOthers) && !shared.has(folder ?? "\0"));
  if (closed.length === 0) return 0o777;
  return closed.every((barrier) => barrier.admitsGroup && barrier.gid === gid) ? 0o770 : 0o700;
}
