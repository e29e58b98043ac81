// The pieces in which replicates are made and kept. Each is one file, which appears whole or not at all.
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import type { Described, Plan } from "../../analyses/study/plan.js";
import { headerFor, type Replicate, shapeOf } from "../../analyses/study/replicates.js";
import { InputError } from "../../base/errors.js";
import { writeWhole } from "../files/folder.js";
import { buildStamp } from "../files/package.js";

export interface Piece {
  readonly scenario: number;
  readonly first: number;
  readonly last: number;
}

/** An interruption loses at most a piece on each thread, so they are small, but a folder should not hold too many. */
const [SMALLEST, MOST_PIECES] = [5, 5000];

export const pieceSize = (record: Described): number =>
  Math.max(SMALLEST, Math.ceil((shapeOf(record).scenarios * record.replicates) / MOST_PIECES));

export const sizeOf = (pieces: readonly Piece[]): number =>
  pieces.reduce((sum, { first, last }) => sum + last - first + 1, 0);

export function piecesOf(record: Described, size: number): Piece[] {
  const { replicates } = record;
  const firsts = Array.from({ length: Math.ceil(replicates / size) }, (_, k) => k * size + 1);
  return Array.from({ length: shapeOf(record).scenarios }, (_, scenario) =>
    firsts.map((first) => ({ scenario, first, last: Math.min(first + size - 1, replicates) })),
  ).flat();
}

const nameOf = ({ scenario, first, last }: Piece) => `${scenario + 1}-${first}-${last}.csv`;

/** The folder that threads and tasks work in. */
export class WorkDirectory {
  constructor(readonly path: string) {}

  private fileOf = (piece: Piece) => join(this.path, "pieces", nameOf(piece));

  open(plan: Plan): void {
    mkdirSync(join(this.path, "pieces"), { recursive: true });
    writeWhole(join(this.path, "plan"), serialize({ build: buildStamp(), plan }));
  }

  plan(): Plan {
    const { build, plan } = deserialize(readFileSync(join(this.path, "plan"))) as { build: string; plan: Plan };
    if (build === buildStamp()) return plan;
    throw new InputError(this.path, "riskset has changed since this study began.", "Start it again with --overwrite.");
  }

  has = (piece: Piece): boolean => existsSync(this.fileOf(piece));

  save(piece: Piece, text: string): void {
    writeWhole(this.fileOf(piece), text);
  }

  lacking(pieces: readonly Piece[]): Piece[] {
    const names = new Set(readdirSync(join(this.path, "pieces")));
    return pieces.filter((piece) => !names.has(nameOf(piece)));
  }

  /** A power cut can leave a file without its contents. */
  removeDamaged(pieces: readonly Piece[], record: Described): void {
    for (const piece of pieces.filter(this.has)) {
      const text = readFileSync(this.fileOf(piece), "utf8");
      const isWhole = text.split("\n").length - 1 === sizeOf([piece]) * shapeOf(record).lines && !text.includes("\0");
      if (!isWhole) rmSync(this.fileOf(piece));
    }
  }

  /** Keeps each piece that the replicates of a finished study make up. */
  takeBack(replicates: Iterable<Replicate>, size: number, count: number): void {
    let text = "";
    for (const { scenario, replicate, lines } of replicates) {
      if ((replicate - 1) % size === 0) text = "";
      text += lines.map((line) => `${line.text}\n`).join("");
      if (replicate % size === 0 || replicate === count)
        this.save({ scenario, first: replicate - ((replicate - 1) % size), last: replicate }, text);
    }
  }

  join(pieces: readonly Piece[], record: Described, path: string): void {
    writeFileSync(path, headerFor(record));
    pieces.forEach((piece, k) =>
      appendFileSync(path, readFileSync(this.fileOf(piece)), { flush: k + 1 === pieces.length }),
    );
  }
}
