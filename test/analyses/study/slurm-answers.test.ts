// What a study makes of the answers that Slurm documents. The commands are mocks; slurm.test.ts has the real ones.
import { describe, expect, test, vi } from "vitest";
import { fails, FINISHES, mockSlurm, pending, prints, SILENT } from "./mock-slurm.js";

const TIMED_OUT = fails("Batch job submission failed: Socket timed out on send/recv operation");
const UNREACHABLE = fails("slurm_load_jobs error: Unable to contact slurm controller (connect failure)");
const POLICY =
  "Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";
const RUNNING = prints("7|RUNNING|main|None");
const times = (n: number, answer: string): string[] => Array(n).fill(answer);

describe("the environment", () => {
  test("the user's choices reach sbatch, and their defaults for other jobs and listings reach nothing", async () => {
    const kept = "SBATCH_PARTITION SBATCH_ACCOUNT SBATCH_QOS SBATCH_EXPORT SBATCH_WAIT_ALL_NODES SLURM_CONF".split(" ");
    const withheld = `SBATCH_WAIT SBATCH_ERROR SBATCH_INPUT SBATCH_SIGNAL SLURM_HOSTFILE SQUEUE_USERS SQUEUE_FORMAT2
      SCANCEL_INTERACTIVE SCANCEL_STATE SCONTROL_FEDERATION`.split(/\s+/);
    const env = Object.fromEntries([...kept, ...withheld].map((name) => [name, "1"]));
    const slurm = mockSlurm({ squeue: [RUNNING] }, { ...env, LD_LIBRARY_PATH: "/opt/node/lib" });
    await slurm.run(1);
    for (const command of ["sbatch", "squeue", "scancel", "scontrol"])
      expect(Object.keys(env).filter((name) => slurm.read(`${command}.env`).includes(` ${name}=`))).toEqual(kept);
    expect(slurm.read("abc/slurm/array-1.sh")).toContain("export LD_LIBRARY_PATH=/opt/node/lib\n");
  });

  test.each(["SBATCH_CLUSTERS", "SLURM_CLUSTERS"])(
    "with %s, a job is followed to its cluster, even by a later command without it",
    async (name) => {
      const squeue = [prints("CLUSTER: west", "7|RUNNING|main|None")];
      const slurm = mockSlurm({ sbatch: [prints("Welcome to 2 clusters", "7;west")], squeue }, { [name]: "east,west" });
      await slurm.run(1);
      vi.stubEnv(name, undefined);
      await slurm.run(2);
      expect(slurm.notices[0]).toBe("submitted Slurm job 7 on west, an array of 8 tasks");
      expect(slurm.calls("sbatch")).toEqual([expect.stringContaining("--clusters=east,west")]);
      expect(slurm.calls("squeue")).toEqual(times(2, expect.stringMatching(/^--clusters=west /)));
      expect(slurm.calls("scancel")).toEqual(times(2, "--clusters=west --name=riskset-abc"));
    },
  );

  // Slurm 22.05 answers so.
  test.each([
    ["No cluster 'wset' known by database.", "'wset' can't be reached now, or it is an invalid entry for --cluster."],
    [
      "Problem with submit to cluster wset: Invalid qos specification",
      "Can't run on any of the specified clusters",
      "There is a problem talking to the database: Resource temporarily unavailable.",
    ],
  ])("%s is final, and that cluster is not asked about on resuming", async (...lines) => {
    const slurm = mockSlurm({ sbatch: [fails(...lines)] }, { SBATCH_CLUSTERS: "wset" });
    expect(await slurm.run()).toContain(`sbatch failed: error: ${lines[0]}`);
    vi.stubEnv("SBATCH_CLUSTERS", undefined);
    expect(await slurm.run()).toBe("done");
    expect(slurm.calls("squeue").join()).not.toContain("wset");
  });
});

describe("a job that waits", () => {
  test.each([
    ["PartitionTimeLimit", "shorter --time"],
    ["QOSMaxWallDurationPerJobLimit", "shorter --time"],
    ["AssocMaxCpuMinutesPerJobLimit", "shorter --time"],
    ["PartitionNodeLimit", "another --partition"],
    ["PartitionConfig", "SBATCH_ variables"],
    ["BadConstraints", "SBATCH_ variables"],
    ["QOSMaxMemoryPerJob", "SBATCH_ variables"],
    ["AssocMaxGRESPerNode", "SBATCH_ variables"],
    ["MaxMemPerLimit", "SBATCH_ variables"],
    ["QOSMinGRES", "SBATCH_ variables"],
    ["InvalidAccount", "another --account"],
    ["AccountNotAllowed", "another --account"],
    ["InvalidQOS", "another SBATCH_QOS"],
    ["Job's QOS not permitted to use this partition (main allows long not normal)", "another SBATCH_QOS"],
    ["ReservationDeleted", "SBATCH_RESERVATION"],
    ["DependencyNeverSatisfied", "dependency"],
  ])("for %s is cancelled, with the fix", async (reason, fix) => {
    const slurm = mockSlurm({ squeue: [pending(reason), pending("None"), pending(reason)] });
    const [cause, advice] = (await slurm.run()).split("\n");
    expect(cause).toMatch(/^Slurm: job 7 can never start.*It is cancelled/);
    expect(cause).toContain(reason);
    expect(advice).toContain(fix);
    expect([slurm.calls("sbatch").length, slurm.calls("scancel").length]).toEqual([1, 1]);
  });

  test.each([
    ["JobHeldUser", "scontrol release"],
    ["JobHeldAdmin", "administrator"],
    ["PartitionDown", "another --partition"],
    ["ReqNodeNotAvail, Reserved for maintenance", "shorter --time"],
    ["AssocGrpCPUMinutesLimit", "allowance"],
    ["AssocGrpCPURunMinutesLimit", "at once"],
    ["QOSMaxJobsPerUserLimit", "Job 99, in which this command runs"],
    ["Priority", "ahead"],
    ["BurstBufferStageIn", "in the queue"],
  ])("for %s is explained once, and left to start", async (reason, words) => {
    const slurm = mockSlurm({ squeue: [...times(19, pending(reason)), FINISHES] }, { SLURM_JOB_ID: "99" });
    expect(await slurm.run()).toBe("done");
    expect(slurm.notices.slice(1)).toEqual([expect.stringContaining(`(${reason})`)]);
    expect(slurm.notices[1]).toContain(words);
    expect(slurm.calls("scancel")).toEqual([]);
  });

  test.each([
    ["may run in another partition", pending("PartitionTimeLimit", "short,long"), 9],
    ["has a task that still runs", prints("7|PENDING|main|PartitionTimeLimit", "7|RUNNING|main|None"), 9],
    ["is suspended", prints("7|SUSPENDED|main|None"), 9],
    ["shows a bad reason only in passing", pending("BadConstraints"), 2],
  ])("is kept if it %s", async (_, answer, polls) => {
    const slurm = mockSlurm({ squeue: [...times(polls, answer), FINISHES] });
    expect(await slurm.run()).toBe("done");
    expect([slurm.calls("sbatch").length, slurm.calls("scancel").length]).toEqual([1, 0]);
  });

  test.each(["launch failed requeued held", "JobHoldMaxRequeue"])("for %s is replaced twice", async (reason) => {
    const slurm = mockSlurm({
      sbatch: [7, 8, 9].map((job) => `echo ${job} >"$work/job"; echo ${job}`),
      squeue: [`read job <"$work/job"; ${prints(`$job|PENDING|main|${reason}`)}`],
    });
    expect(await slurm.run()).toContain(`could not launch them (${reason})`);
    expect([slurm.calls("sbatch").length, slurm.calls("scancel").length]).toEqual([3, 3]);
  });
});

test.each([
  ["TIMEOUT", "Raise --time"],
  ["OUT_OF_MEMORY", "SBATCH_MEM_PER_NODE"],
])("tasks that all end in %s get the fix for that", async (state, fix) => {
  const slurm = mockSlurm({ squeue: [7, 8, 9].map((job) => prints(`${job}|${state}|main|None`)) });
  expect(await slurm.run()).toContain(fix);
});

describe("a controller that does not answer", () => {
  test("is asked again, after ever longer waits", async () => {
    const slurm = mockSlurm({ scontrol: [UNREACHABLE], squeue: [...times(8, UNREACHABLE), FINISHES] });
    expect(await slurm.run()).toBe("done");
    expect(slurm.pauses.map((wait) => wait / 1000)).toEqual([1, 2, 4, 8, 16, 32, 60, 60]);
    expect(slurm.notices.slice(1)).toEqual([expect.stringContaining("squeue failed, and will be tried again")]);
  });

  test.each([
    ["squeue", { squeue: [UNREACHABLE] }],
    ["sbatch", { sbatch: [TIMED_OUT], squeue: [SILENT] }],
  ])("to %s for half an hour ends the command, which says what may be left", async (command, answers) => {
    const slurm = mockSlurm(answers);
    expect(await slurm.run()).toMatch(new RegExp(`${command} failed[^]*scancel --name=riskset-abc[^]*--resume`));
    expect(slurm.pauses.reduce((a, b) => a + b) / 60_000).toBeCloseTo(30, 0);
  });

  test.each([
    ["took the job is not given another", [RUNNING, FINISHES], 1],
    ["did not take the job is given it again", [SILENT, FINISHES], 2],
  ])("but %s", async (_, squeue, submissions) => {
    const slurm = mockSlurm({ sbatch: [TIMED_OUT, prints("7")], squeue });
    expect(await slurm.run()).toBe("done");
    expect(slurm.calls("sbatch")).toHaveLength(submissions);
  });

  test("and takes the job late has the twin cancelled, on whichever cluster", async () => {
    const twins = prints("7|RUNNING|main|None", "8|PENDING|main|Priority");
    const answers = { sbatch: [TIMED_OUT, prints("7;west")], squeue: [SILENT, twins, FINISHES] };
    const slurm = mockSlurm(answers, { SBATCH_CLUSTERS: "east,west" });
    expect(await slurm.run()).toBe("done");
    expect(slurm.calls("scancel")).toEqual(["--clusters=east,west --name=riskset-abc 8"]);
  });

  test.each([
    [[UNREACHABLE, SILENT], "the jobs are cancelled"],
    [[UNREACHABLE], "run  scancel --name=riskset-abc"],
  ])("after Ctrl-C is asked again, and the user is told whether jobs are left", async (scancel, notice) => {
    const slurm = mockSlurm({ squeue: [RUNNING], scancel });
    expect(await slurm.run(1)).toBe("interrupted");
    expect(slurm.notices.slice(1)).toEqual([expect.stringContaining(notice)]);
  });
});

describe("a limit on submissions", () => {
  const sizes = (calls: string[]) => calls.map((call) => Number(/--array=0-(\d+)/.exec(call)?.[1]) + 1);

  test.each([
    ["QOSMaxSubmitJobPerUserLimit", POLICY],
    ["AssocMaxSubmitJobLimit", POLICY],
    ["AssocGrpSubmitJobsLimit", POLICY],
    ["MaxSubmitJobsPerAccount", POLICY],
    [POLICY],
    ["Batch job submission failed: Invalid job array specification"],
  ])("of %s is met with fewer tasks, which share all the batches", async (...lines) => {
    const slurm = mockSlurm({ sbatch: [...times(2, fails(...lines)), prints("7")] });
    expect(await slurm.run()).toBe("done");
    expect(sizes(slurm.calls("sbatch"))).toEqual([8, 4, 2]);
    expect(JSON.parse(slurm.read("abc/slurm/array-1.json")).map((list) => list.length)).toEqual([4, 4]);
  });

  test.each([
    [["AssocMaxSubmitJobLimit", POLICY], /AssocMaxSubmitJobLimit.*\nLet some other jobs/, 4],
    [["QOSMaxWallDurationPerJobLimit", POLICY], /\nGive a shorter --time/, 1],
    [[POLICY], /sacctmgr show qos/, 4],
    [["Batch job submission failed: Invalid job array specification"], /allows no job arrays/, 4],
  ])("that no array meets, %j, gets its own advice", async (lines, advice, attempts) => {
    const slurm = mockSlurm({ sbatch: [fails(...lines)] });
    expect(await slurm.run()).toMatch(advice);
    expect(slurm.calls("sbatch")).toHaveLength(attempts);
  });

  test("max_array_tasks is kept to from the start", async () => {
    const slurm = mockSlurm({ scontrol: [prints("MaxArraySize = 1001", "SchedulerParameters = max_array_tasks=5")] });
    await slurm.run();
    expect(sizes(slurm.calls("sbatch"))).toEqual([5]);
  });
});
