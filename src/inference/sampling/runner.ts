// How chains are run. The core can run them only in the calling thread; Node adds worker threads and checkpoints.
import type { RunningTarget } from "../../compile/target.js";
import { type ChainDraws, type ChainJob, type ChainSetup, type ChainWatcher, drawChain } from "./chain.js";

export interface ChainRunner {
  /** The draws of each job, which do not depend on the runner. `target` is the setup's, already started in this thread. */
  run(target: RunningTarget, setup: ChainSetup, jobs: ChainJob[], watcher: ChainWatcher): Promise<ChainDraws[]>;
  /** The result of `compute`, or the one that an interrupted fit kept under this name. */
  remember<Value>(name: string, compute: () => Value): Value;
  /** The runner for one stage of a fit, whose checkpoint is apart from the others'. */
  within(stage: string): ChainRunner;
}

export const inThisThread: ChainRunner = {
  async run(target, setup, jobs, watcher) {
    const chains = [];
    for (const job of jobs) chains.push(await drawChain(target, setup, job, watcher));
    return chains;
  },
  remember: (_, compute) => compute(),
  within: () => inThisThread,
};
