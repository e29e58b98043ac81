// Keeps a folder's patient-level files out of git.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const GIT_IGNORE = ".gitignore";
const HEADING = "# riskset: these may hold patient-level data.";

function linesIn(folder: string): string[] {
  const path = join(folder, GIT_IGNORE);
  return existsSync(path) ? readFileSync(path, "utf8").split(/\r?\n/) : [];
}

const patternOf = (name: string) => `/${name.replace(/[\\*?[ ]/g, "\\$&").replace(/[\r\n]/g, "?")}`;

export const isKeptOutOfGit = (folder: string, name: string): boolean => linesIn(folder).includes(patternOf(name));

export const guardsAgainstGit = (folder: string): boolean => linesIn(folder).includes(HEADING);

/** It only ever adds lines, so the user's own stay. */
function addLines(folder: string, wanted: readonly string[]): void {
  const lines = linesIn(folder);
  const added = [HEADING, ...wanted].filter((line) => !lines.includes(line));
  if (added.length > 0) appendFileSync(join(folder, GIT_IGNORE), `${lines.at(-1) ? "\n" : ""}${added.join("\n")}\n`);
}

export const keepOutOfGit = (folder: string, names: readonly string[]): void => addLines(folder, names.map(patternOf));

/** For a folder of work in progress. */
export const keepAllOutOfGit = (folder: string): void => addLines(folder, ["*"]);
