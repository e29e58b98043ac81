// Live progress of the chains, of many fits or of a study, as one line on a terminal.
import type { StudyProgress } from "../analyses/study/types.js";
import type { Progress } from "../inference/sampling/chain.js";
import { sumBy } from "../math/reductions.js";
import type { FitOptions } from "../node/commands/fit-options.js";
import { printable } from "./layout.js";

const BAR_WIDTH = 20;
const CLEAR_LINE = "\r\x1b[K";
/** Warm-up's share of a chain's bar. Its length is not known in advance. */
const WARMUP_SHARE = 0.15;

const shareDone = ({ phase, done, total }: Progress) =>
  phase === "warmup" ? (WARMUP_SHARE * done) / total : WARMUP_SHARE + ((1 - WARMUP_SHARE) * done) / total;

const barOf = (share: number) => `[${"#".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, ".")}]`;

const isLive = (stream: NodeJS.WriteStream) => stream.isTTY && process.env.TERM !== "dumb";

export function showProgress(
  stream: NodeJS.WriteStream,
  chains: number,
): { update?: (progress: Progress) => void; onFit?: FitOptions["onFit"]; clear: () => void } {
  if (!isLive(stream)) return { clear: () => undefined };
  const latest = new Map<number, Progress>();
  let started: number | undefined;
  function update(progress: Progress): void {
    started ??= performance.now();
    latest.set(progress.chain, progress);
    const all = [...latest.values()].sort((a, b) => a.chain - b.chain);
    const share = sumBy(all, (chain) => shareDone(chain)) / chains;
    const seconds = (performance.now() - started) / 1000;
    const left = seconds > 2 && share > 0.05 ? `, about ${Math.ceil((seconds * (1 - share)) / share)} s left` : "";
    const active = all
      .filter((chain) => shareDone(chain) < 1)
      .map(({ chain, phase, done }) => `chain ${chain} ${phase === "warmup" ? "warm-up" : "draw"} ${done}`);
    const line = `${barOf(share)} ${Math.floor(100 * share)}%${left}  ${active.join(", ")}`;
    stream.write(CLEAR_LINE + line.slice(0, (stream.columns || 80) - 1));
  }
  return {
    update,
    onFit: ({ done, total }) => void stream.write(`${CLEAR_LINE}${barOf(done / total)} ${done} of ${total} fits`),
    clear: () => void stream.write(CLEAR_LINE),
  };
}

/** A study can take days, so a log gets a line now and then too. */
const MILLISECONDS_BETWEEN = { live: 100, logged: 60_000 };

const roughly = (seconds: number) =>
  seconds < 100
    ? `${Math.ceil(seconds)} s`
    : seconds < 6000
      ? `${Math.round(seconds / 60)} min`
      : `${(seconds / 3600).toFixed(1)} h`;

export function showStudyProgress(stream: NodeJS.WriteStream) {
  const live = isLive(stream);
  let shownAt = live ? -Infinity : performance.now();
  function clear(): void {
    if (live) stream.write(CLEAR_LINE);
  }
  function update({ done, total, secondsLeft }: StudyProgress): void {
    if (performance.now() < shownAt + MILLISECONDS_BETWEEN[live ? "live" : "logged"]) return;
    shownAt = performance.now();
    const line = `${done} of ${total} replicates${secondsLeft === undefined ? "" : `, about ${roughly(secondsLeft)} left`}`;
    stream.write(live ? `${CLEAR_LINE}${barOf(done / total)} ${line}` : `${line}\n`);
  }
  return { update, clear, tell: (text: string) => void stream.write(`${live ? CLEAR_LINE : ""}${printable(text)}\n`) };
}
