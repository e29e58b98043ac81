// Times work on a machine that may be busy with other things.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startTarget } from "../src/compile/target.js";
import { compileTarget } from "../src/inference/sampling/compile-target.js";
import type { Objective } from "../src/model/objective.js";

type Results = Record<string, Record<string, number>>;

export interface Benchmark {
  readonly title: string;
  /** The rows of a table, by name. */
  run(): Results | Promise<Results>;
}

const ROUNDS = 40;
const ROUND_NANOSECONDS = 4e6;

function processorTime(work: () => unknown, repeats: number): number {
  const before = process.cpuUsage();
  for (let k = 0; k < repeats; k++) work();
  const { user, system } = process.cpuUsage(before);
  return 1000 * (user + system);
}

/** Processor time for one call of each, in its best round. They take turns, so that a busy spell slows all alike. */
export function nanoseconds(works: readonly (() => unknown)[], rounds = ROUNDS): number[] {
  const timings = works.map((work) => ({ work, repeats: 1, best: Infinity }));
  for (let round = 0; round < rounds; round++) {
    for (const timing of timings) {
      let time: number;
      while ((time = processorTime(timing.work, timing.repeats)) < ROUND_NANOSECONDS) timing.repeats *= 2;
      timing.best = Math.min(timing.best, time / timing.repeats);
    }
  }
  return timings.map(({ best }) => best);
}

/** Calls of the compiled density at the model's starting point. */
export function callsOf(objective: Objective): { value: () => number; gradient: () => number } {
  const target = startTarget(compileTarget(objective));
  const slope = new Float64Array(target.dimension);
  return { value: () => target.value(target.start), gradient: () => target.gradient(target.start, slope) };
}

const CLI = fileURLToPath(new URL("../dist/cli.js", import.meta.url));
// On Linux, maxRSS starts from that of the parent.
const PEAK = `const fs = require("fs");
const own = () => fs.existsSync("/proc/self/status") && /VmHWM:\\s*(\\d+)/.exec(fs.readFileSync("/proc/self/status", "utf8"))[1];
process.on("exit", () => fs.writeFileSync("peak", String((own() || process.resourceUsage().maxRSS) / 1024)));`;

/** The built command as a whole process: its time, and its peak memory in MB. */
export function runCommand(cwd: string, args: readonly string[]): { seconds: number; peak: number } {
  writeFileSync(join(cwd, "peak.cjs"), PEAK);
  const start = performance.now();
  execFileSync(process.execPath, ["--require", "./peak.cjs", CLI, ...args], { cwd, stdio: "ignore" });
  return { seconds: (performance.now() - start) / 1000, peak: Number(readFileSync(join(cwd, "peak"), "utf8")) };
}
