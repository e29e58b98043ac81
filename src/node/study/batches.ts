// The batches in which replicates are made and kept. Each is one file, which appears whole or not at all.
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import type { StudyDescription, StudyPlan } from "../../analyses/study/plan.js";
import { headerFor, type Replicate, shapeOf } from "../../analyses/study/replicates.js";
import { InputError } from "../../base/errors.js";
import { sumBy } from "../../math/reductions.js";
import { writeWhole } from "../files/folder.js";
import { buildStamp } from "../files/package.js";

export interface Batch {
  readonly scenario: number;
  readonly first: number;
  readonly last: number;
}

/** An interruption loses at most a batch on each thread, so they are small, but a folder should not hold too many. */
const SMALLEST = 5;
const MOST_BATCHES = 5000;

export const batchSize = (record: StudyDescription): number =>
  Math.max(SMALLEST, Math.ceil((shapeOf(record).scenarios * record.replicates) / MOST_BATCHES));

export const countReplicates = (batches: readonly Batch[]): number =>
  sumBy(batches, ({ first, last }) => last - first + 1);

export function batchesOf(record: StudyDescription, size: number): Batch[] {
  const { replicates } = record;
  const firsts = Array.from({ length: Math.ceil(replicates / size) }, (_, k) => k * size + 1);
  return Array.from({ length: shapeOf(record).scenarios }, (_, scenario) =>
    firsts.map((first) => ({ scenario, first, last: Math.min(first + size - 1, replicates) })),
  ).flat();
}

const batchFileName = ({ scenario, first, last }: Batch) => `${scenario + 1}-${first}-${last}.csv`;

/** The folder that threads and tasks work in. */
export class WorkDirectory {
  constructor(readonly path: string) {}

  private fileOf = (batch: Batch) => join(this.path, "batches", batchFileName(batch));

  open(plan: StudyPlan): void {
    mkdirSync(join(this.path, "batches"), { recursive: true });
    writeWhole(join(this.path, "plan"), serialize({ build: buildStamp(), plan }));
  }

  plan(): StudyPlan {
    const { build, plan } = deserialize(readFileSync(join(this.path, "plan"))) as { build: string; plan: StudyPlan };
    if (build === buildStamp()) return plan;
    throw new InputError(this.path, "riskset has changed since this study began.", "Start it again with --overwrite.");
  }

  has = (batch: Batch): boolean => existsSync(this.fileOf(batch));

  save(batch: Batch, text: string): void {
    writeWhole(this.fileOf(batch), text);
  }

  missing(batches: readonly Batch[]): Batch[] {
    const names = new Set(readdirSync(join(this.path, "batches")));
    return batches.filter((batch) => !names.has(batchFileName(batch)));
  }

  /** A power cut can leave a file without its contents. */
  removeDamaged(batches: readonly Batch[], record: StudyDescription): void {
    for (const batch of batches.filter(this.has)) {
      const text = readFileSync(this.fileOf(batch), "utf8");
      const isWhole =
        text.split("\n").length - 1 === countReplicates([batch]) * shapeOf(record).lines && !text.includes("\0");
      if (!isWhole) rmSync(this.fileOf(batch));
    }
  }

  /** Keeps each batch that the replicates of a finished study make up. */
  restore(replicates: Iterable<Replicate>, size: number, count: number): void {
    let text = "";
    for (const { scenario, replicate, lines } of replicates) {
      if ((replicate - 1) % size === 0) text = "";
      text += lines.map((line) => `${line.text}\n`).join("");
      if (replicate % size === 0 || replicate === count)
        this.save({ scenario, first: replicate - ((replicate - 1) % size), last: replicate }, text);
    }
  }

  join(batches: readonly Batch[], record: StudyDescription, path: string): void {
    writeFileSync(path, headerFor(record));
    batches.forEach((batch, k) =>
      appendFileSync(path, readFileSync(this.fileOf(batch)), { flush: k + 1 === batches.length }),
    );
  }
}
