// Makes a script's many fits side by side. Each gets the same seed, so its draws are those that it would have alone.
import { join } from "node:path";
import { failureOf, gatherFits } from "../../analyses/many-fits/outcomes.js";
import type { ManyFits } from "../../analyses/many-fits/types.js";
import { ResourceError } from "../../base/errors.js";
import { load, type Prepared } from "../../inference/load.js";
import { type Destination, isUnfinished } from "../files/folder.js";
import { inputsSoFar } from "../files/inputs.js";
import { locate } from "../scripts/errors.js";
import type { FitPlan } from "../scripts/load.js";
import { discard, inFolder } from "../store/checkpoint.js";
import { identify } from "../store/manifest.js";
import {
  claim,
  folderNames,
  readMany,
  release,
  removeStaleRuns,
  saveMany,
  tabulateFits,
} from "../store/many-folder.js";
import { fitMember } from "../threads/member.js";
import { mapOnThreads } from "../threads/pool.js";
import { usableThreads } from "../threads/workers.js";
import { reopen } from "./fit-one.js";
import type { FitOptions, InvokedOptions } from "./fit-options.js";

async function fitAll(
  { fits, name, script }: FitPlan,
  folder: string,
  { onFit, thresholds, invocation, ...options }: InvokedOptions & { readonly seed: number },
): Promise<ManyFits> {
  claim(folder, options);
  const folders = folderNames(fits);
  const paths = folders.map((one) => join(folder, one));
  if (!options.resume) for (const path of paths.filter(isUnfinished)) discard(path, true);
  const cores = usableThreads(options.threads);
  const lanes = Math.min(cores, fits.length);
  // With fewer fits than threads, each fit's chains share out the rest.
  const threads = lanes === 1 ? options.threads : Math.floor(cores / lanes);
  let done = 0;
  const pool = { entry: "member.cjs", threads: lanes };
  const outcomes = await mapOnThreads([...fits.keys()], pool, async (k, onThread: typeof fitMember) => {
    const own = {
      ...options,
      data: undefined,
      onProgress: undefined,
      onResume: undefined,
      threads,
      out: paths[k],
      invocation: invocation && { ...invocation, member: fits[k].constants },
    };
    const run = lanes === 1 ? fitMember : onThread;
    const outcome = await fits[k]
      .prepare()
      .then((prepared) => run({ prepared, name: `${name}-${folders[k]}`, script, options: own, inputs: inputsSoFar() }))
      .catch((error: unknown) => failureOf(locate(error, script)));
    onFit?.({ name: fits[k].name, done: ++done, total: fits.length });
    return outcome;
  });
  // Bad input leaves no checkpoint, so such a fit failed to write.
  const unwritten = outcomes.find(
    (one, k) => "failure" in one && one.failure.kind === "input" && isUnfinished(paths[k]),
  );
  if (unwritten && "failure" in unwritten) throw new ResourceError(folder, unwritten.failure.message);

  try {
    const result = tabulateFits(gatherFits(fits, outcomes), { runDirectory: folder, seed: options.seed, thresholds });
    removeStaleRuns(result);
    await saveMany(result, name, options.report !== false);
    (await import("../store/page-links.js")).linkMembers(result);
    return result;
  } catch (error) {
    release(folder);
    throw error;
  }
}

async function reopenAll(
  folder: string,
  plan: FitPlan,
  prepared: readonly (Prepared | undefined)[],
  options: FitOptions,
) {
  const saved = readMany(folder);
  const namesOf = ({ fits }: FitPlan | ManyFits) => JSON.stringify(fits.map(({ name }) => name));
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
export async function fitMany(plan: FitPlan, destination: Destination, options: InvokedOptions): Promise<ManyFits> {
  const prepared = await Promise.all(plan.fits.map((fit) => fit.prepare().catch(() => undefined)));
  const models = plan.fits.map(({ name }, k) => [name, prepared[k]?.description]);
  const tables = prepared.flatMap((one) => [one?.table, one?.historicalTable]);
  return inFolder(destination, options, {
    kind: "many",
    identity: identify(plan.name, models, tables),
    reopen: (folder) => reopenAll(folder, plan, prepared, options),
    run: (folder, _, begun) => fitAll(plan, folder, { ...begun, invocation: options.invocation }),
  });
}
