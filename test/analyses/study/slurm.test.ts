// A study on a real Slurm, in a hostile environment and through trouble with the cluster.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { CLI, workspace } from "../../cli/workspace.js";
import { noSlurm } from "../../support.js";
import { script, until } from "./support.js";

const w = workspace();

describe.skipIf(noSlurm())("on Slurm", () => {
  const ask = (command: string, ...words: string[]) => spawnSync(command, words, { encoding: "utf8" }).stdout.trim();
  const queued = () => ask("squeue", "--all", "--noheader", "--format=%F", "--partition=aside");
  const everSubmitted = () => ask("squeue", "--all", "--noheader", "--format=%F", "--partition=aside", "--states=all");
  const setPartition = (state: string) => ask("scontrol", "update", "PartitionName=aside", `State=${state}`);
  const args = (out: string) => ["study", "trial.ts", "--seed=7", "--replicates=5", "--no-report", `--out=${out}`];

  /** @param before What the user's shell has run. */
  function start(out: string, before: string) {
    const line = `export SBATCH_PARTITION=aside; ${before}; exec "$@" --executor=slurm --tasks=1`;
    const child = spawn("bash", ["-c", line, "bash", process.execPath, CLI, ...args(out)], { cwd: w.path(".") });
    onTestFinished(() => void child.kill());
    const run = { child, said: "", code: once(child, "close").then(([code]) => code) };
    child.stderr.on("data", (text) => (run.said += text));
    return run;
  }

  const HOSTILE = `export SQUEUE_STATES=SUSPENDED SQUEUE_PARTITION=short SQUEUE_USERS=nobody SQUEUE_ACCOUNT=other
    export SCANCEL_STATE=SUSPENDED SCANCEL_PARTITION=short SCANCEL_INTERACTIVE=true SCANCEL_USER=nobody
    export SBATCH_WAIT=1 SBATCH_ARRAY_INX=1-2 SBATCH_JOB_NAME=mine SBATCH_OUTPUT=/no/out SBATCH_ERROR=/no/err SBATCH_INPUT=/no/in
    export SLURM_JOB_ID=99999 SLURM_ARRAY_TASK_ID=5; ulimit -v 4000000`;

  beforeAll(() => {
    w.write("trial.ts", script());
    w.exits(0, args("local"));
  });

  test("under the user's defaults and ulimit -v, one array is submitted, its waits are told, and it gives the same results", async () => {
    setPartition("DOWN");
    const run = start("held", HOSTILE);
    await until(() => run.said.includes("(PartitionDown)"));
    const job = queued();
    ask("scontrol", "uhold", job);
    setPartition("UP");
    await until(() => run.said.includes("(JobHeldUser)"));
    ask("scontrol", "release", job);
    expect(await run.code, run.said).toBe(0);
    expect(run.said.match(/submitted/g)).toHaveLength(1);
    expect(w.read("held/replicates.csv")).toBe(w.read("local/replicates.csv"));
  });

  test("under the same, Ctrl-C cancels the job", async () => {
    setPartition("DOWN");
    const run = start("stopped", HOSTILE);
    await until(() => run.said.includes("submitted"));
    run.child.kill("SIGINT");
    expect(await run.code, run.said).toBe(130);
    expect(queued()).toBe("");
  });

  test("an sbatch that times out on a stalled controller has its job found, and not submitted again", async () => {
    setPartition("UP");
    const conf = process.env.SLURM_CONF ?? "";
    const controller = readFileSync(join(dirname(conf), "slurmctld.pid"), "utf8").trim();
    const before = new Set(everSubmitted().split("\n"));
    w.write("impatient.conf", `${readFileSync(conf, "utf8")}MessageTimeout=1\n`);
    w.write(
      "bin/sbatch",
      `#!/bin/sh\nkill -STOP ${controller}; PATH="\${PATH#*:}" sbatch "$@"; code=$?; kill -CONT ${controller}; exit $code`,
    );
    const run = start("late", 'chmod +x bin/sbatch; export PATH="$PWD/bin:$PATH" SLURM_CONF="$PWD/impatient.conf"');
    expect(await run.code, run.said).toBe(0);
    expect(run.said).toContain("Socket timed out");
    expect(new Set(everSubmitted().split("\n")).size - before.size).toBe(1);
    expect(w.read("late/replicates.csv")).toBe(w.read("local/replicates.csv"));
  });
});
