// replicates.csv: its columns, and its lines gathered into replicates.
import { InputError } from "../../base/errors.js";
import { cellsOf, headerOf, linesIn, STATUSES } from "../../node/study/lines.js";
import type { Described } from "./plan.js";

export const REPLICATES = "replicates.csv";

export interface Replicate {
  /** From 0. */
  readonly scenario: number;
  /** From 1. */
  readonly replicate: number;
  readonly lines: readonly { readonly text: string; readonly cells: readonly string[]; readonly note: string }[];
}

function columnsOf(record: Described): string[] {
  if (record.kind === "calibration") return ["replicate", "status", "ess", ...record.quantities, "note"];
  return [
    ...["scenario", ...Object.keys(record.scenarios[0]), "replicate", "look"],
    ...["time", "subjects", "events", "short", "status", "ess", ...record.measures],
    ...record.estimands.flatMap((name) => ["truth", "mean", "lower", "upper"].map((part) => `${name}.${part}`)),
    "note",
  ];
}

export const headerFor = (record: Described): string => headerOf(columnsOf(record));

export const shapeOf = (record: Described) =>
  record.kind === "study"
    ? { scenarios: record.scenarios.length, lines: record.looks.length }
    : { scenarios: 1, lines: 1 };

export function* replicatesIn(path: string, record: Described): Generator<Replicate, void> {
  const [columns, shape, texts] = [columnsOf(record), shapeOf(record), linesIn(path)];
  const constants = record.kind === "study" ? Object.keys(record.scenarios[0]).length : 0;
  const [replicateAt, statusAt] = record.kind === "study" ? [1 + constants, 7 + constants] : [0, 1];
  try {
    for (let scenario = 0; scenario < shape.scenarios; scenario++) {
      for (let replicate = 1; replicate <= record.replicates; replicate++) {
        const lines = Array.from({ length: shape.lines }, () => {
          const text = texts.next().value ?? "";
          const { cells, note } = cellsOf(text, columns.length);
          if (
            cells.length + 1 === columns.length &&
            cells[replicateAt] === String(replicate) &&
            STATUSES.includes(cells[statusAt])
          )
            return { text, cells, note };
          const fix = "Restore the file, or run the study again with --overwrite.";
          throw new InputError(path, `this is not as riskset saved it, from replicate ${replicate} on.`, fix);
        });
        yield { scenario, replicate, lines };
      }
    }
  } finally {
    texts.return();
  }
}
