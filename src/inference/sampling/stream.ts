// The seed of a fit's random streams: the user's seed, mixed with a hash of the outcomes of the rows used.
// With the user's seed alone, fits to different patients would share their noise, and a contrast would lose it.
import type { Column } from "../../data/columns.js";
import type { ModelFrame } from "../../data/outcome/response.js";

/** MurmurHash3's finaliser, which is one to one on 32 bits. */
function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

const combine = (hash: number, word: number) => mix(mix(hash + 0x9e3779b9) ^ word);

const SINGLE = new Float32Array(1);
const BITS = new Uint32Array(SINGLE.buffer);

/** In single precision, since file formats differ in a number's last digits. */
function wordOf(value: number): number {
  SINGLE[0] = value + 0;
  return Number.isNaN(value) ? 1 : BITS[0];
}

type Field = (row: number) => number;

const numberField =
  (values: ArrayLike<number>): Field =>
  (row) =>
    wordOf(values[row]);

function textField(levels: readonly string[], codes: Int32Array): Field {
  const words = levels.map((level) => Array.from(new TextEncoder().encode(level)).reduce(combine, 0));
  return (row) => (codes[row] < 0 ? 1 : words[codes[row]]);
}

const columnField = (column: Column) =>
  column.kind === "number" ? numberField(column.values) : textField(column.levels, column.codes);

/** A regression's response may be binary, which tells few sets of patients apart, so all its columns count. */
function fieldsOf({ outcome, table }: ModelFrame): Field[] {
  if (!outcome) return [...table.columns].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, one]) => columnField(one));
  const { time, event, window, entry, causes } = outcome;
  const numbers = [event, ...(window ? [window.lower, window.upper] : [time]), ...(entry ? [entry] : [])];
  return [...numbers.map(numberField), ...(causes ? [textField(causes.labels, causes.codes)] : [])];
}

/** A sum over the rows, so that their order does not matter and a count equals its rows written out. */
export function hashOutcomes(modelFrame: ModelFrame): number {
  const fields = fieldsOf(modelFrame);
  let total = 0;
  for (let row = 0; row < modelFrame.table.rowCount; row++) {
    let hash = 0;
    for (const field of fields) hash = combine(hash, field(row));
    const weight = modelFrame.weights?.[row] ?? 1;
    total = (total + (Number.isInteger(weight) ? Math.imul(hash, weight) : combine(hash, wordOf(weight)))) >>> 0;
  }
  return total;
}

interface Seeded {
  readonly seed: number;
  readonly outcomesHash?: number;
}

/** What seeds everything drawn for a run. A run that recorded no hash drew from its seed alone. */
export const streamSeed = (run: Seeded, seed = run.seed): number =>
  run.outcomesHash === undefined ? seed : combine(run.outcomesHash, seed);
