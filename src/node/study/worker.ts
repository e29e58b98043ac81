// Makes batches of a study: on a worker thread those that it is handed, and as a cluster's task those on its list.
import { readFileSync } from "node:fs";
import { parentPort, workerData } from "node:worker_threads";
import { rankReplicator } from "../../analyses/study/ranks.js";
import { trialReplicator } from "../../analyses/study/trial.js";
import { recycleMemories } from "../../compile/memory.js";
import { serve } from "../threads/pool.js";
import { type Batch, WorkDirectory } from "./batches.js";

const workDirectory = new WorkDirectory(parentPort ? (workerData as string) : process.argv[2]);
const plan = workDirectory.plan();
let current: { scenario: number; make: (replicate: number) => Promise<string> } | undefined;

async function makeBatch(batch: Batch): Promise<void> {
  const { scenario, first, last } = batch;
  if (current?.scenario !== scenario)
    current = { scenario, make: plan.kind === "study" ? trialReplicator(plan, scenario) : rankReplicator(plan) };
  let text = "";
  for (let replicate = first; replicate <= last; replicate++) {
    text += await current.make(replicate);
    recycleMemories();
  }
  workDirectory.save(batch, text);
}

async function runTask(): Promise<void> {
  const lists = JSON.parse(readFileSync(process.argv[3], "utf8")) as Batch[][];
  for (const batch of lists[Number(process.env.SLURM_ARRAY_TASK_ID)])
    if (!workDirectory.has(batch)) await makeBatch(batch);
}

if (parentPort) serve(makeBatch);
else
  runTask().catch((error: unknown) => {
    // The command shows the end of a task's log, where a stack would hide the message.
    console.error(String(error));
    process.exitCode = 1;
  });
