// Runs a study in its folder, from the plan to the saved results. It can be interrupted anywhere and resumed.
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import type { Sampling } from "../../../samplers/draws.js";
import {
  type CalibrationRecord,
  STUDY_FORMAT,
  type StudyDescription,
  type StudyPlan,
  type StudyRecord,
  type TrialsRecord,
  type Unnamed,
} from "../../analyses/study/plan.js";
import { REPLICATES } from "../../analyses/study/replicates.js";
import type { CalibrateOptions, StudyOptions } from "../../analyses/study/types.js";
import { count, InputError } from "../../base/errors.js";
import { VERSION } from "../../base/version.js";
import { pickSeed } from "../../inference/options.js";
import {
  cannotWrite,
  freshFolder,
  isEmptyFolder,
  json,
  makeFolder,
  makeWorkFolder,
  numberedFolders,
  STUDY,
  writeWhole,
} from "../files/folder.js";
import { GIT_IGNORE } from "../files/git-ignore.js";
import { isOwnFile, SIGNATURES } from "../files/own-files.js";
import { buildStamp } from "../files/package.js";
import { ANY_TEXT, type Inventory, peekRecord, refuseObstacles, replaceFiles } from "../files/saved-files.js";
import { sha256 } from "../files/sha256.js";
import type { Script } from "../scripts/errors.js";
import { isJson } from "../scripts/json.js";
import { takeLock } from "../store/lock.js";
import { type Batch, batchesOf, batchSize, countReplicates, WorkDirectory } from "./batches.js";
import { identityOf } from "./identity.js";
import { runLocally } from "./local.js";
import { type AnyStudyResult, readRecord, readReplicates, resultOf } from "./saved.js";
import { requireSlurm } from "./slurm/commands.js";
import { StudyJobs } from "./slurm/jobs.js";
import { runOnSlurm } from "./slurm/run.js";

/** The work in progress, within the study's folder until the study has ended. */
const UNFINISHED = "riskset-unfinished";
/** Every release uses this file name, so that it can tell that another release began the study. */
const MANIFEST = "intent.json";
const MADE: Inventory = {
  [STUDY]: SIGNATURES.record,
  "summary.json": SIGNATURES.studySummary,
  [REPLICATES]: SIGNATURES.replicates,
  "report.html": SIGNATURES.page,
};
const SCRIPTS = ["study.ts", "study.mts", "study.js", "study.mjs", "design.json"];
const REMEMBERED = ["seed", "set", "sampler", "chains", "draws", "level"] as const;

export interface StudyJob {
  /** The name of the script, and of the default folder. */
  readonly name: string;
  readonly script?: Script;
  /** The number of replicates that the script asks for. */
  readonly scripted: number;
  plan(
    options: CalibrateOptions & { seed: number; replicates: number },
    earlier?: Sampling,
  ): Promise<{ plan: StudyPlan; record: Unnamed<TrialsRecord> | Unnamed<CalibrationRecord> }>;
}

/** What an unfinished study's manifest holds beside its record: the name of its work directory, and its batch size. */
interface ManifestExtras {
  readonly token: string;
  readonly size: number;
}

const hasManifest = (path: string) => existsSync(join(path, UNFINISHED, MANIFEST));
const isStudyFolder = (path: string) =>
  statSync(path).isDirectory() &&
  (isOwnFile(join(path, STUDY), SIGNATURES.record) || existsSync(join(path, UNFINISHED)));
const readManifest = (path: string) =>
  JSON.parse(readFileSync(join(path, UNFINISHED, MANIFEST), "utf8")) as ManifestExtras;

function inventoryOfStudy(path: string): Inventory {
  const { format, copies } = peekRecord<StudyRecord>(join(path, STUDY));
  const proofOf = (name: string) => (copies ? copies[name] : format === undefined ? undefined : ANY_TEXT);
  return { ...MADE, ...Object.fromEntries(SCRIPTS.map((name) => [name, proofOf(name)])) };
}

/** study.json is the record, so a design in JSON takes another name. */
const copyName = ({ path }: Script) => (isJson({ path }) ? "design.json" : `study${extname(path)}`);

function folderFor(name: string, { out, overwrite, resume }: StudyOptions): string | undefined {
  const usual = join("runs", name);
  const earlier = out === undefined && resume ? numberedFolders(usual).filter(isStudyFolder) : [];
  const path = out ?? earlier.find(hasManifest) ?? earlier.at(0) ?? (overwrite ? usual : undefined);
  if (path === undefined || !existsSync(path) || isEmptyFolder(path)) return path;
  if (!isStudyFolder(path))
    throw new InputError(
      path,
      "this exists, and is not a study's folder.",
      "Choose another --out. Even --overwrite replaces only a study.",
    );
  if (overwrite || resume) return path;
  throw new InputError(
    path,
    "there is already a study here.",
    "Keep its replicates with --resume, replace it with --overwrite, or choose another --out.",
  );
}

function earlierIn(path: string | undefined, { resume }: StudyOptions): StudyRecord | undefined {
  if (path === undefined || !resume) return undefined;
  const file = hasManifest(path) ? join(path, UNFINISHED, MANIFEST) : join(path, STUDY);
  return existsSync(file) ? readRecord(file) : undefined;
}

function refuseChange(path: string, earlier: StudyRecord, now: StudyRecord): void {
  const changed = Object.keys(now.identity).find((part) => earlier.identity[part] !== now.identity[part]);
  const cause =
    earlier.seed !== now.seed
      ? `its seed was ${earlier.seed}`
      : changed !== undefined
        ? `there has been a change in ${changed}`
        : earlier.replicates > now.replicates
          ? `it has ${count(earlier.replicates, "replicate")}, and some would be lost`
          : earlier.build !== now.build && (hasManifest(path) || now.replicates > earlier.replicates)
            ? "riskset has changed since it began"
            : undefined;
  if (cause !== undefined)
    throw new InputError(
      path,
      `this study cannot be resumed: ${cause}.`,
      "Undo the change, choose another --out, or start again with --overwrite in place of --resume.",
    );
}

/** The manifest is written last, so that a folder which has one holds all that was done before. */
async function setUp(
  path: string,
  plan: StudyPlan,
  record: StudyRecord,
  earlier: StudyRecord | undefined,
  options: StudyOptions,
) {
  const within = join(path, UNFINISHED);
  const found = hasManifest(path) ? readManifest(path) : undefined;
  const kept = earlier && found;
  if (!kept) {
    if (found) await new StudyJobs(new WorkDirectory(join(within, found.token)), options).cancel();
    for (const name of [MANIFEST, ...readdirSync(within)])
      if (!name.startsWith("lock-") && name !== GIT_IGNORE)
        rmSync(join(within, name), { recursive: true, force: true });
  }
  const { token, size } = kept ?? { token: randomBytes(6).toString("hex"), size: batchSize(record) };
  const workDirectory = new WorkDirectory(join(within, token));
  workDirectory.open(plan);
  if (earlier && !kept) workDirectory.restore(readReplicates(path, earlier), size, earlier.replicates);
  writeWhole(join(within, MANIFEST), json({ ...record, token, size }));
  return { workDirectory, batches: batchesOf(record, size) };
}

async function execute(
  workDirectory: WorkDirectory,
  batches: readonly Batch[],
  record: StudyDescription,
  options: StudyOptions,
) {
  workDirectory.removeDamaged(batches, record);
  const missing = workDirectory.missing(batches);
  const total = countReplicates(batches);
  // The rate is measured from the first batch that comes back, so that time in a queue does not count.
  let first: { at: number; left: number } | undefined;
  function advance(left: number): void {
    const at = performance.now() / 1000;
    if (left < countReplicates(missing)) first ??= { at, left };
    const secondsLeft = first && left < first.left ? ((at - first.at) * left) / (first.left - left) : undefined;
    options.onProgress?.({ done: total - left, total, secondsLeft });
  }
  if (options.resume)
    options.onNotice?.(`resuming with ${total - countReplicates(missing)} of ${count(total, "replicate")} done`);
  options.signal?.throwIfAborted();
  const jobs = new StudyJobs(workDirectory, options);
  if (missing.length > 0)
    await (options.executor === "slurm"
      ? runOnSlurm(jobs, missing, advance)
      : runLocally(workDirectory, missing, options, advance));
  await jobs.cancel();
}

/** An earlier study stays until every file of the new one is written. */
async function save(
  path: string,
  record: StudyRecord,
  { script }: StudyJob,
  wantsReport: boolean,
): Promise<AnyStudyResult> {
  const within = join(path, UNFINISHED);
  const { result, html } = await resultOf(record, path, wantsReport, within);
  replaceFiles(path, within, inventoryOfStudy(path), {
    [REPLICATES]: undefined,
    "summary.json": json(result),
    ...(html !== undefined && { "report.html": html }),
    ...(script && { [copyName(script)]: script.text }),
    [STUDY]: json({ ...record, copies: script ? { [copyName(script)]: sha256(script.text) } : {} }),
  });
  rmSync(join(within, MANIFEST));
  rmSync(within, { recursive: true, force: true, maxRetries: 5 });
  return result;
}

export async function executeStudy(job: StudyJob, given: CalibrateOptions): Promise<AnyStudyResult> {
  const { name, script, scripted } = job;
  if (given.executor === "slurm") await requireSlurm();
  const chosen = folderFor(name, given);
  const earlier = earlierIn(chosen, given);
  const remembered = Object.fromEntries(
    REMEMBERED.map((key) => [key, given[key] ?? earlier?.options[key]]),
  ) as CalibrateOptions;
  const replicates = given.replicates ?? (earlier?.scripted === scripted ? earlier.replicates : scripted);
  const seed = remembered.seed ?? pickSeed();
  const options = { ...given, ...remembered, seed, replicates };
  const { plan, record: described } = await job.plan(options, earlier?.sampling);
  const made = {
    format: STUDY_FORMAT,
    version: VERSION,
    name,
    seed,
    replicates,
    scripted,
    options: { ...remembered, seed },
  };
  const fresh = { ...made, ...described, build: buildStamp(), identity: identityOf(plan) };
  if (earlier && chosen !== undefined) refuseChange(chosen, earlier, fresh);
  const record = { ...fresh, build: earlier?.build ?? fresh.build };

  if (chosen !== undefined) {
    refuseObstacles(chosen, inventoryOfStudy(chosen), {
      ...{ [STUDY]: undefined, "summary.json": undefined, [REPLICATES]: undefined },
      ...(options.report !== false && { "report.html": undefined }),
      ...(script && { [copyName(script)]: () => script.text }),
    });
  }

  let path = chosen ?? join("runs", name);
  try {
    if (chosen === undefined) path = freshFolder(path);
    else makeFolder(path);
    makeWorkFolder(join(path, UNFINISHED));
  } catch (error) {
    throw cannotWrite(path, error);
  }
  const unlock = takeLock(join(path, UNFINISHED));
  if (!unlock) throw new InputError(path, "another study is running here.", "Wait for it, or choose another --out.");
  try {
    const placed = { ...options, onNotice: (text: string) => options.onNotice?.(`${path}: ${text}.`) };
    const { workDirectory, batches } = await setUp(path, plan, record, earlier, placed);
    await execute(workDirectory, batches, record, placed);
    workDirectory.join(batches, record, join(path, UNFINISHED, REPLICATES));
    return await save(path, record, job, options.report !== false);
  } catch (error) {
    throw cannotWrite(path, error, "Mend that, and run the same command with --resume.");
  } finally {
    unlock();
  }
}
