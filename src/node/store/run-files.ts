// Which files a run folder holds, and which of them are patient-level.
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CHECKPOINT, holds, RECORD } from "../files/folder.js";
import { GIT_IGNORE, guardsAgainstGit, keepOutOfGit } from "../files/git-ignore.js";
import { SIGNATURES } from "../files/own-files.js";
import {
  ANY_TEXT,
  type FileContents,
  type Inventory,
  peekRecord,
  removeOwnFiles,
  replaceFiles,
} from "../files/saved-files.js";
import type { RunRecord } from "./record.js";

const MADE: Inventory = {
  [RECORD]: SIGNATURES.record,
  "summary.json": SIGNATURES.summary,
  "draws.csv": SIGNATURES.draws,
  "sampler.csv": SIGNATURES.draws,
  "classes.csv": SIGNATURES.classes,
  "report.html": SIGNATURES.page,
  "assess.html": SIGNATURES.page,
  "risk-profile.html": SIGNATURES.page,
};
const COPIED = /^(?:data\.csv|historical\.csv|model\.(?:m?[jt]s|json))$/;

export function inventoryOfRun(folder: string): Inventory {
  const { copies, data, historical, script = "" } = peekRecord<RunRecord>(join(folder, RECORD));
  const known = copies ?? { "data.csv": data?.sha256, "historical.csv": historical?.sha256, [script]: ANY_TEXT };
  return { ...MADE, ...Object.fromEntries(Object.entries(known).filter(([name]) => COPIED.test(name))) };
}

/** Files of the user's own are kept, and with them the folder. */
export function removeRun(folder: string): void {
  if (!holds("run", folder)) return;
  removeOwnFiles(folder, inventoryOfRun(folder));
  const left = readdirSync(folder).filter((name) => name !== GIT_IGNORE || !guardsAgainstGit(folder));
  if (left.length === 0) rmSync(folder, { recursive: true });
}

/** The files that name every quantity, and so are patient-level where some quantities are. */
export const RESULT_FILES = [RECORD, "summary.json", "draws.csv", "report.html"];

/** @param patientLevel The patient-level files of this run, beyond those that are so in every run. */
export function saveRun(
  folder: string,
  files: Readonly<Record<string, FileContents | undefined>>,
  patientLevel: string[],
): void {
  keepOutOfGit(folder, ["data.csv", "historical.csv", "classes.csv", "assess.html", ...patientLevel]);
  replaceFiles(folder, join(folder, CHECKPOINT), inventoryOfRun(folder), files);
}
