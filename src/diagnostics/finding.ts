// What a check returns, and the helpers that word it.
import { count, list } from "../base/errors.js";

export interface DiagnosticFinding {
  /** What was seen, what it means and what to do. */
  readonly warning: string;
  /** Whether it makes the run count as not converged. */
  readonly fails: boolean;
}

/** What the checks know of the run as a whole. */
export interface RunInfo {
  readonly chains: number;
  readonly iterations: number;
  readonly thin: number;
  /** Whether riskset made the draws, so that advice may name its flags. */
  readonly ownRun: boolean;
}

export const failure = (...sentences: string[]): DiagnosticFinding => ({ warning: sentences.join(" "), fails: true });
export const caution = (...sentences: string[]): DiagnosticFinding => ({ warning: sentences.join(" "), fails: false });

/** Enough names to show a pattern, and few enough to read in a sentence. */
const MOST_NAMES = 4;

export function names(items: readonly { readonly summary: { readonly name: string } }[]): string {
  return list(
    items.map(({ summary }) => summary.name),
    { most: MOST_NAMES },
  );
}

/** `chain 2`, `chains 1 and 3`. */
export const chainList = (chains: readonly number[]) =>
  `${chains.length === 1 ? "chain" : "chains"} ${list(chains.map(String))}`;

export const percent = (share: number) => `${Number((100 * share).toPrecision(2))}%`;

export const outOf = (part: number, whole: number, noun: string) =>
  `${count(part, "", "").trim()} of ${count(whole, noun)}`;

/** Rounded up to two significant figures. */
export function roundUp(value: number): number {
  const step = 10 ** (Math.floor(Math.log10(value)) - 1);
  return Number((Math.ceil(value / step) * step).toPrecision(2));
}
