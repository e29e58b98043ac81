// Makes a script's many fits side by side. Each gets the same seed, so its draws are those that it would have alone.
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import type { Prepared } from "../../analyses/many-fits/members.js";
import { type Failed, failureOf, gathered } from "../../analyses/many-fits/outcomes.js";
import type { ManyFits } from "../../analyses/many-fits/types.js";
import type { FitOptions } from "../../inference/options.js";
import type { RunSummary } from "../../inference/results.js";
import { type Destination, isUnfinished, ResourceError } from "../files/folder.js";
import { inputsSoFar } from "../files/inputs.js";
import { packageFile } from "../files/package.js";
import { load, type Plan } from "../scripts/load.js";
import { discard, inFolder } from "../store/checkpoint.js";
import { identify } from "../store/manifest.js";
import { claim, folderNames, readMany, release, removeStaleRuns, saveMany, tabulated } from "../store/many-folder.js";
import { fitMember, type Job } from "../threads/member.js";
import { reopen } from "./fit.js";

/** A thread that is started when it is first needed, and again if a fit has ended it by running out of memory. */
function thread() {
  let worker: Worker | undefined;
  const stop = () => void worker?.terminate();
  async function run(job: Job): Promise<RunSummary | Failed> {
    worker ??= new Worker(packageFile("dist", "member.js"), { execArgv: [] });
    worker.postMessage(job);
    try {
      return ((await once(worker, "message")) as [RunSummary | Failed])[0];
    } catch (error) {
      stop();
      worker = undefined;
      throw error;
    }
  }
  return { run, stop };
}

async function fitAll(
  { fits, name, script }: Plan,
  folder: string,
  { onFit, thresholds, ...options }: FitOptions & { readonly seed: number },
): Promise<ManyFits> {
  claim(folder, options);
  const folders = folderNames(fits);
  const paths = folders.map((one) => join(folder, one));
  if (!options.resume) for (const path of paths.filter(isUnfinished)) discard(path, true);
  const cores = options.threads ?? availableParallelism();
  const lanes = Math.min(cores, fits.length);
  // With fewer fits than threads, each fit's chains share out the rest.
  const threads = lanes === 1 ? options.threads : Math.floor(cores / lanes);
  const outcomes: (RunSummary | Failed)[] = [];
  let [next, done] = [0, 0];

  async function work(): Promise<void> {
    const { run, stop } = lanes === 1 ? { run: fitMember, stop: undefined } : thread();
    try {
      for (let k = next++; k < fits.length; k = next++) {
        const own = { ...options, data: undefined, onProgress: undefined, onResume: undefined, threads, out: paths[k] };
        outcomes[k] = await fits[k]
          .prepare()
          .then((prepared) =>
            run({ prepared, name: `${name}-${folders[k]}`, script, options: own, inputs: inputsSoFar() }),
          )
          .catch((error: unknown) => failureOf(error, script));
        onFit?.({ name: fits[k].name, done: ++done, total: fits.length });
      }
    } finally {
      stop?.();
    }
  }
  await Promise.all(Array.from({ length: lanes }, work));
  // Bad input leaves no checkpoint, so such a fit failed to write.
  const unwritten = outcomes.find(
    (one, k) => "failure" in one && one.failure.kind === "input" && isUnfinished(paths[k]),
  );
  if (unwritten && "failure" in unwritten) throw new ResourceError(folder, unwritten.failure.message);

  try {
    const result = tabulated(gathered(fits, outcomes), { runDirectory: folder, seed: options.seed, thresholds });
    removeStaleRuns(result);
    await saveMany(result, name, options.report !== false);
    return result;
  } catch (error) {
    release(folder);
    throw error;
  }
}

async function reopenAll(folder: string, plan: Plan, prepared: readonly (Prepared | undefined)[], options: FitOptions) {
  const saved = readMany(folder);
  const namesOf = ({ fits }: Plan | ManyFits) => JSON.stringify(fits.map(({ name }) => name));
  if (namesOf(saved) !== namesOf(plan)) return "it is complete, and holds other fits";
  for (const [k, fit] of saved.fits.entries()) {
    if (fit.failure) return `it is complete, and its fit ${fit.name} failed`;
    const one = prepared[k];
    const found = one ? await reopen(fit.runDirectory, load(one, plan.name), options) : "the model has changed";
    if (typeof found === "string") return found;
  }
  return saved;
}

/** Each fit keeps its own checkpoint, and one that was finished before an interruption is read back. */
export async function fitMany(plan: Plan, destination: Destination, options: FitOptions): Promise<ManyFits> {
  const prepared = await Promise.all(plan.fits.map((fit) => fit.prepare().catch(() => undefined)));
  const models = plan.fits.map(({ name }, k) => [name, prepared[k]?.description]);
  const tables = prepared.flatMap((one) => [one?.table, one?.historicalTable]);
  return inFolder(destination, options, {
    kind: "many",
    identity: identify(plan.name, models, tables),
    reopen: (folder) => reopenAll(folder, plan, prepared, options),
    run: (folder, _, begun) => fitAll(plan, folder, begun),
  });
}
