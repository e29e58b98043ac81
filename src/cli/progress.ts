// Live progress of a command, as one line on a terminal.
import type { StudyProgress } from "../analyses/study/types.js";
import { listenForProgress, tellProgress } from "../base/progress.js";
import type { Progress } from "../inference/sampling/chain.js";
import { sumBy } from "../math/reductions.js";
import type { FitOptions } from "../node/commands/fit-options.js";
import { startWorker } from "../node/threads/workers.js";
import { printable } from "./layout.js";
import { createBoardMemory, statusBoard } from "./status-board.js";

const BAR_WIDTH = 20;
/** Warm-up's share of a chain's bar. Its length is not known in advance. */
const WARMUP_SHARE = 0.15;

const isLive = () => process.stderr.isTTY && process.env.TERM !== "dumb";

const barOf = (share: number) =>
  `[${"#".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, ".")}] ${Math.floor(100 * share)}%`;

const roughly = (seconds: number) =>
  seconds < 100
    ? `${Math.ceil(seconds)} s`
    : seconds < 6000
      ? `${Math.round(seconds / 60)} min`
      : `${(seconds / 3600).toFixed(1)} h`;

/** On a terminal, shows the time taken and the task in hand until the command prints its result. */
export function showStatus(command: string): void {
  if (!isLive()) return;
  const memory = createBoardMemory();
  const board = statusBoard(memory);
  const workerData = { memory, columns: process.stderr.columns || 80 };
  startWorker("status.cjs", workerData).on("error", board.close).unref();
  board.post(command);
  listenForProgress((task, share) => board.post(share === undefined ? task : `${barOf(share)}  ${task}`));
  const [toResults, toMessages] = [process.stdout, process.stderr].map(
    (stream) => stream.write.bind(stream) as (...args: unknown[]) => boolean,
  );
  process.stdout.write = (...args: unknown[]) => (board.close(), toResults(...args));
  process.stderr.write = (...args: unknown[]) => board.aside(() => toMessages(...args));
  process.once("exit", board.close);
}

const shareDone = ({ phase, done, total }: Progress) =>
  phase === "warmup" ? (WARMUP_SHARE * done) / total : WARMUP_SHARE + ((1 - WARMUP_SHARE) * done) / total;

export function fitProgress(chains: number): Pick<FitOptions, "onProgress" | "onFit"> {
  if (!isLive()) return {};
  const latest = new Map<number, Progress>();
  let started: number | undefined;
  function onProgress(progress: Progress): void {
    started ??= performance.now();
    latest.set(progress.chain, progress);
    const all = [...latest.values()].sort((a, b) => a.chain - b.chain);
    const share = sumBy(all, (chain) => shareDone(chain)) / chains;
    const seconds = (performance.now() - started) / 1000;
    const left = seconds > 2 && share > 0.05 ? [`about ${roughly((seconds * (1 - share)) / share)} left`] : [];
    const active = all
      .filter((chain) => shareDone(chain) < 1)
      .map(({ chain, phase, done }) => `chain ${chain} ${phase === "warmup" ? "warm-up" : "draw"} ${done}`);
    if (share < 1) tellProgress([...left, ...active].join(", "), share);
    else tellProgress("summarising the draws");
  }
  return { onProgress, onFit: ({ done, total }) => tellProgress(`${done} of ${total} fits`, done / total) };
}

/** A study can take days, so a log gets a line now and then too. */
const MILLISECONDS_BETWEEN_LOGGED = 60_000;

export const tellUser = (text: string): void => void process.stderr.write(`${printable(text)}\n`);

export function studyProgress(): (progress: StudyProgress) => void {
  let loggedAt = performance.now();
  return ({ done, total, secondsLeft }) => {
    const line = `${done} of ${total} replicates${secondsLeft === undefined ? "" : `, about ${roughly(secondsLeft)} left`}`;
    tellProgress(line, done / total);
    if (isLive() || performance.now() < loggedAt + MILLISECONDS_BETWEEN_LOGGED) return;
    loggedAt = performance.now();
    tellUser(line);
  };
}
