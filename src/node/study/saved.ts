// Opens a study's folder, and gives its results and its report from the replicates that it holds.
import { closeSync, existsSync, openSync, readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { STUDY_FORMAT, type StudyRecord } from "../../analyses/study/plan.js";
import { parseReplicates, REPLICATES } from "../../analyses/study/replicates.js";
import { tallyTrials } from "../../analyses/study/tally.js";
import type { CalibrationResult, StudyResult } from "../../analyses/study/types.js";
import { judgeRanks } from "../../analyses/study/verdict.js";
import { InputError } from "../../base/errors.js";
import { isRecord } from "../../base/values.js";
import { STUDY } from "../files/folder.js";
import { noteInput } from "../files/inputs.js";
import { writeOutput } from "../files/output.js";
import { SIGNATURES } from "../files/own-files.js";
import { refuseObstacles } from "../files/saved-files.js";
import { isTexts, listOf } from "../store/open.js";

export type AnyStudyResult = StudyResult | CalibrationResult;

const isRecords = (value: unknown) => listOf(isRecord)(value) && (value as unknown[]).length > 0;
const FIELDS = {
  any: {
    seed: Number.isInteger,
    replicates: Number.isInteger,
    sampling: isRecord,
    options: isRecord,
    identity: isRecord,
    design: listOf(isTexts),
    warnings: isTexts,
  },
  study: { scenarios: isRecords, looks: isRecords, measures: isTexts, estimands: isTexts },
  calibration: { quantities: isTexts, level: Number.isFinite },
};

export function readRecord(path: string): StudyRecord {
  const damaged = (cause: string) =>
    new InputError(path, cause, "Restore the file, or run the study again with --overwrite.");
  let record: unknown;
  try {
    record = JSON.parse(readFileSync(path, "utf8"));
  } catch {
    throw damaged("this cannot be read as JSON.");
  }
  if (!isRecord(record) || typeof record.format !== "number") throw damaged("it has no format number.");
  if (record.format > STUDY_FORMAT)
    throw new InputError(path, `this study has format ${record.format}, from a later riskset.`, "Upgrade riskset.");
  const own = record.kind === "study" || record.kind === "calibration" ? FIELDS[record.kind] : { kind: () => false };
  const faulty = Object.entries({ ...FIELDS.any, ...own }).find(([field, accepts]) => !accepts(record[field]));
  if (faulty) throw damaged(`its "${faulty[0]}" is missing or of the wrong kind.`);
  return record as unknown as StudyRecord;
}

const CHUNK_BYTES = 2 ** 16;

/** Yields one line at a time, so that memory does not grow with the file. */
function* linesAfterHeader(path: string): Generator<string, void> {
  const file = openSync(path, "r");
  const bytes = Buffer.alloc(CHUNK_BYTES);
  const decoder = new StringDecoder();
  try {
    let rest = "";
    let isHeader = true;
    for (let size = readSync(file, bytes); size > 0; size = readSync(file, bytes)) {
      const lines = (rest + decoder.write(bytes.subarray(0, size))).split(/\r?\n/);
      rest = lines.pop() ?? "";
      for (const line of lines) {
        if (!isHeader) yield line;
        isHeader = false;
      }
    }
  } finally {
    closeSync(file);
  }
}

export function readReplicates(folder: string, record: StudyRecord) {
  const path = join(folder, REPLICATES);
  return parseReplicates(linesAfterHeader(path), record, path);
}

/** @param from The folder that holds the replicates for now. */
export async function resultOf(record: StudyRecord, runDirectory: string, wantsReport: boolean, from = runDirectory) {
  const replicates = readReplicates(from, record);
  const found = record.kind === "study" ? tallyTrials(record, replicates) : judgeRanks(record, replicates);
  const result: AnyStudyResult = {
    ...found,
    seed: record.seed,
    runDirectory,
    ...(wantsReport && { report: join(runDirectory, "report.html") }),
  };
  return {
    result,
    html: wantsReport ? (await import("../../analyses/study/page.js")).renderStudy(result, record) : undefined,
  };
}

export async function openStudy(path: string, wantsReport: boolean): Promise<AnyStudyResult> {
  if (!existsSync(join(path, STUDY)) || !existsSync(join(path, REPLICATES)))
    throw new InputError(
      path,
      "this folder holds no finished study.",
      "Give a study's script. To go on with one, add --resume.",
    );
  for (const name of [STUDY, REPLICATES]) noteInput(join(path, name));
  const { result, html } = await resultOf(readRecord(join(path, STUDY)), path, wantsReport);
  if (html === undefined) return result;
  refuseObstacles(path, { "report.html": SIGNATURES.page }, { "report.html": undefined });
  writeOutput(join(path, "report.html"), "page", html, {});
  return result;
}
