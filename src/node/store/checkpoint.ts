// Locks a fit's folder and keeps its checkpoint, from before the first draw until the run is saved.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { InputError, ResourceError } from "../../base/errors.js";
import { pickSeed } from "../../inference/options.js";
import type { FitOptions } from "../commands/fit-options.js";
import {
  cannotWrite,
  checkDestination,
  CHECKPOINT,
  type Destination,
  type FolderKind,
  freshFolder,
  holds,
  isEmptyFolder,
  isUnfinished,
  makeFolder,
  makeWorkFolder,
  numberedFolders,
  takenError,
} from "../files/folder.js";
import { GIT_IGNORE } from "../files/git-ignore.js";
import { trackingInputs } from "../files/inputs.js";
import { chainFiles, readChecksummed, writeChecksummed } from "./chain-files.js";
import { isLocked, takeLock } from "./lock.js";
import { cannotResume, changeBetween, type Manifest, rememberedOf } from "./manifest.js";

/** Every release uses this file name, so that it can tell that another release began the fit. */
const manifestPath = (path: string) => join(path, CHECKPOINT, "intent");
const readManifest = (path: string) => readChecksummed(manifestPath(path)) as Manifest | undefined;

/** The iterations done by every chain below the folder, those of many fits included. */
export function iterationsIn(path: string): number {
  return readdirSync(path, { recursive: true, encoding: "utf8" }).reduce((sum, name) => {
    const [, folder, chain] = /^(.*)chain-(\d+)\.state$/s.exec(name) ?? [];
    return chain ? sum + chainFiles(join(path, folder), Number(chain)).iterations() : sum;
  }, 0);
}

export interface FolderJob<Result> {
  readonly kind: FolderKind;
  readonly identity: Omit<Manifest, "options">;
  /** The result in a finished folder, or how that fit differs from this one. */
  readonly reopen: (path: string) => Promise<Result | string>;
  /** `checkpoint` is a folder for its progress. The options are those that the fit was begun with. */
  readonly run: (path: string, checkpoint: string, options: FitOptions & { seed: number }) => Promise<Result>;
}

/** With no `--out`, the latest interrupted fit of this script, or else its latest run. */
function folderToResume<Result>(
  { path, chosen }: Destination,
  { kind, identity }: FolderJob<Result>,
): string | undefined {
  if (chosen) return path;
  const folders = numberedFolders(path);
  const isWaiting = (folder: string) =>
    readManifest(folder)?.name === identity.name && !isLocked(join(folder, CHECKPOINT));
  return folders.find(isWaiting) ?? folders.find((folder) => holds(kind, folder) && !isUnfinished(folder));
}

/** Checks the manifest of a fit that is resumed, or writes that of a new one. Returns the options to sample with. */
function startOrResume(
  path: string,
  manifest: Manifest,
  options: FitOptions & { seed: number },
): FitOptions & { seed: number } {
  const checkpoint = join(path, CHECKPOINT);
  const earlier = options.resume ? readManifest(path) : undefined;
  if (earlier) {
    const change = changeBetween(earlier, manifest);
    if (change) throw cannotResume(path, change);
    options.onResume?.({ path, found: "checkpoint", iteration: iterationsIn(path) });
    // Either command can keep a file out of the folder.
    const [report, dataCopy] = (["report", "dataCopy"] as const).map(
      (key) => options[key] !== false && earlier.options[key] !== false,
    );
    return { ...options, ...earlier.options, report, dataCopy };
  }
  if (options.resume) options.onResume?.({ path, found: "nothing", iteration: 0 });
  rmSync(manifestPath(path), { force: true });
  for (const name of readdirSync(checkpoint).filter((name) => !name.startsWith("lock-") && name !== GIT_IGNORE))
    rmSync(join(checkpoint, name), { recursive: true });
  writeChecksummed(manifestPath(path), { ...manifest, options: rememberedOf(options) });
  return { ...options, resume: false };
}

export function discard(path: string, wasMade: boolean): void {
  // Without its manifest, what is left of a checkpoint is never read.
  rmSync(manifestPath(path), { force: true });
  rmSync(join(path, CHECKPOINT), { recursive: true, force: true });
  if (wasMade && isEmptyFolder(path)) rmSync(path, { recursive: true });
}

async function workIn<Result>(path: string, wasMade: boolean, options: FitOptions, job: FolderJob<Result>) {
  const checkpoint = join(path, CHECKPOINT);
  const wasUnfinished = isUnfinished(path);
  makeWorkFolder(checkpoint);
  const unlock = takeLock(checkpoint);
  if (!unlock) throw new InputError(path, "another fit is running here.", "Wait for it, or choose another --out.");
  let isOurs = !wasUnfinished;
  try {
    // Another fit may have ended here since the folder was checked.
    if (holds(job.kind, path) && !options.overwrite && !(options.resume && wasUnfinished)) {
      if (isOurs) discard(path, false);
      throw takenError(path);
    }
    const manifest = { ...job.identity, options: rememberedOf(options) };
    const resolved = startOrResume(path, manifest, { ...options, seed: options.seed ?? pickSeed() });
    isOurs = true;
    const result = await job.run(path, checkpoint, resolved);
    discard(path, false);
    return result;
  } catch (error) {
    // Resuming would only meet the same bad input. After any other failure, the work so far is worth keeping.
    if (isOurs && error instanceof InputError && !(error instanceof ResourceError)) discard(path, wasMade);
    throw cannotWrite(path, error, "Mend that, and run the same command with --resume.");
  } finally {
    unlock();
  }
}

/** Does the work in a folder that no other fit has, or resumes it there. */
export async function inFolder<Result>(destination: Destination, options: FitOptions, job: FolderJob<Result>) {
  const { chosen, overwrite, resume } = destination;
  checkDestination(destination, job.kind);
  const earlier = resume ? folderToResume(destination, job) : undefined;
  if (earlier !== undefined && isUnfinished(earlier)) {
    if (readManifest(earlier) || !holds(job.kind, earlier) || overwrite) return workIn(earlier, false, options, job);
  }
  if (earlier !== undefined && holds(job.kind, earlier)) {
    // The run is only looked at, and may yet be replaced.
    const found = await trackingInputs(() => job.reopen(earlier));
    if (typeof found !== "string") {
      options.onResume?.({ path: earlier, found: "run", iteration: 0 });
      return found;
    }
    if (chosen && !overwrite) throw cannotResume(earlier, found);
  }
  const isKept = (chosen || overwrite) && existsSync(destination.path);
  let path = destination.path;
  try {
    if (chosen || overwrite) makeFolder(path);
    else path = freshFolder(path);
  } catch (error) {
    throw cannotWrite(path, error);
  }
  return workIn(path, !isKept, options, job);
}
