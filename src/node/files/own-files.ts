// Tells the files that riskset wrote from the user's, by how they begin. A name alone proves nothing.
import { closeSync, lstatSync, openSync, readSync } from "node:fs";

const HEAD_BYTES = 2 ** 16;

export const SIGNATURES = {
  page: /^<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n<meta http-equiv="Content-Security-Policy" content="default-src &#39;none&#39;; style-src &#39;unsafe-inline&#39;; script-src /,
  plot: /^<svg xmlns="http:\/\/www\.w3\.org\/2000\/svg" [^>]* font-family="Helvetica, Arial, sans-serif" font-size="12" role="img">\n<title>/,
  residuals: /^\.row,(?![^\n]*,\.class,)/,
  classes: /^\.row,[^\n]*,\.class,/,
  draws: /^\.chain,\.iteration,\.draw\b/,
  /** The record of a run, a study or a rule. */
  record: /^\{\s*"format":\s*\d+,\s*"version":/,
  /** The summary of a run, or of many fits. */
  summary: /^\{\s*"format":\s*\d+,\s*"runDirectory":/,
  studySummary: /^\{\s*"(?:scenarios":\s*\[|replicates":\s*\d+,\s*"failed":)[^]*"notConverged":/,
  fits: /^fit,variant,level,/,
  replicates: /^(?:scenario,[^\n]*replicate,look,|replicate,status,ess,)/,
} as const;

/** An empty file counts too, as it holds nothing to lose. riskset makes no links. */
export function isOwnFile(path: string, signature: RegExp | undefined): boolean {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (!found?.isFile()) return false;
  if (found.size === 0) return true;
  const head = Buffer.alloc(HEAD_BYTES);
  const file = openSync(path, "r");
  try {
    return signature?.test(head.toString("utf8", 0, readSync(file, head))) ?? false;
  } finally {
    closeSync(file);
  }
}
