// Slurm's commands as shell scripts that give prepared answers, and a clock that skips the waits between them.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { WorkDirectory } from "../../../src/node/study/batches.js";
import { StudyJobs } from "../../../src/node/study/slurm/jobs.js";
import { runOnSlurm } from "../../../src/node/study/slurm/run.js";

/** An answer is a line of shell. Each command gives its answers in turn, and then repeats the last. */
type Answers = Partial<Record<"sbatch" | "squeue" | "scancel" | "scontrol", string[]>>;

const quoted = (lines: string[]) => lines.map((line) => `"${line}"`).join(" ");
export const prints = (...lines: string[]) => `printf '%s\\n' ${quoted(lines)}`;
export const fails = (...lines: string[]) => `printf 'error: %s\\n' ${quoted(lines)} >&2; exit 1`;
export const pending = (reason: string, partition = "main") => prints(`7|PENDING|${partition}|${reason}`);
/** The tasks make every batch and leave the queue. */
export const FINISHES = 'for k in 1 2 3 4 5 6 7 8; do : >"$work/batches/$k-1-5.csv"; done';
export const SILENT = ":";

const BATCHES = Array.from({ length: 8 }, (_, scenario) => ({ scenario, first: 1, last: 5 }));
const USUAL = {
  sbatch: [prints("7")],
  squeue: [FINISHES],
  scancel: [SILENT],
  scontrol: [prints("MaxArraySize = 1001")],
};

/** Call it inside a test. */
export function mockSlurm(answers: Answers, env: Record<string, string> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "riskset-mock-"));
  const work = join(folder, "abc");
  mkdirSync(join(work, "batches"), { recursive: true });
  for (const [command, lines] of Object.entries({ ...USUAL, ...answers })) {
    const at = join(folder, command);
    const cases = lines.map((line, k) => `${k + 1 === lines.length ? "*" : k}) ${line};;`).join("\n");
    const script = `#!/bin/sh\nwork='${work}'; read turn <'${at}.turn'; echo $((turn + 1)) >'${at}.turn'
      echo "$*" >>'${at}.calls'; export -p >'${at}.env'\ncase $turn in\n${cases}\nesac\n`;
    writeFileSync(at, script, { mode: 0o755 });
    writeFileSync(`${at}.turn`, "0\n");
    writeFileSync(`${at}.calls`, "");
  }
  for (const [name, value] of Object.entries({ PATH: folder, ...env })) vi.stubEnv(name, value);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });

  const notices: string[] = [];
  const pauses: number[] = [];
  const read = (name: string) => readFileSync(join(folder, name), "utf8");
  return {
    notices,
    pauses,
    read,
    calls: (command: string) => read(`${command}.calls`).split("\n").slice(0, -1),
    /** Gives "done", or the message of the error. Ctrl-C is pressed at the pause with the number `interruptAt`. */
    run(interruptAt = 200): Promise<string> {
      const stop = new AbortController();
      async function pause(milliseconds: number, signal?: AbortSignal) {
        if (pauses.push(milliseconds) === interruptAt) stop.abort(new Error("interrupted"));
        signal?.throwIfAborted();
      }
      const options = { signal: stop.signal, onNotice: (text: string) => notices.push(text) };
      return runOnSlurm(new StudyJobs(new WorkDirectory(work), options, pause), BATCHES, () => undefined).then(
        () => "done",
        (error) => error.message,
      );
    },
  };
}
