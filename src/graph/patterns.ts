// Groups rows that hold the same numbers.
import { pickRows, sequence } from "./columns.js";
import { evaluate } from "./interpreter.js";
import { type Node, topologicalOrder } from "./node.js";
import { isElementwise } from "./operations.js";

/** Rows with one pattern have one code. Codes count up from 0 in order of first appearance. */
export interface Patterns {
  readonly codes: Int32Array;
  /** The first row with each pattern. */
  readonly firsts: Int32Array;
}

const GOLDEN = 0x9e3779b1;

function hashRows(columns: readonly Float64Array[], rows: number): Int32Array {
  const hashes = new Int32Array(rows);
  for (const column of columns) {
    const words = new Int32Array(column.buffer, column.byteOffset, 2 * rows);
    for (let i = 0; i < rows; i++) {
      const mixed = Math.imul(Math.imul(hashes[i] ^ words[2 * i], GOLDEN) ^ words[2 * i + 1], GOLDEN);
      hashes[i] = mixed ^ (mixed >>> 15);
    }
  }
  return hashes;
}

function areEqual(columns: readonly Float64Array[], a: number, b: number): boolean {
  for (let j = 0; j < columns.length; j++) if (!Object.is(columns[j][a], columns[j][b])) return false;
  return true;
}

/** The patterns of `rows` rows, or `undefined` as soon as there are more than `most`. */
export function findPatterns(columns: readonly Float64Array[], rows: number, most: number): Patterns | undefined {
  const hashes = hashRows(columns, rows);
  const bits = Math.ceil(Math.log2(most + 1)) + 1;
  const table = new Int32Array(2 ** bits).fill(-1);
  const codes = new Int32Array(rows);
  const firsts: number[] = [];
  for (let i = 0; i < rows; i++) {
    let slot = Math.imul(hashes[i], GOLDEN) >>> (32 - bits);
    while (table[slot] >= 0 && !areEqual(columns, firsts[table[slot]], i)) slot = (slot + 1) & (table.length - 1);
    if (table[slot] < 0) table[slot] = firsts.push(i) - 1;
    if (firsts.length > most) return undefined;
    codes[i] = table[slot];
  }
  return { codes, firsts: Int32Array.from(firsts) };
}

/** Columns of numbers such that rows which agree in all of them agree in `nodes`, whatever the inputs. */
function keysOf(nodes: readonly Node[]): Float64Array[] {
  const isSource = (node: Node) => node.constant || node.length === 1 || !isElementwise(node.op);
  return topologicalOrder(nodes, isSource).flatMap((node) => {
    if (node.length === 1 || !isSource(node)) return [];
    if (node.constant) return evaluate(node);
    if (node.op === "gather") return keysOf(node.args).map((key) => pickRows(key, node.index));
    if (node.op === "matVec") return node.matrix.columns.map((column) => pickRows(column, node.matrix.rows));
    return Float64Array.from(sequence(node.length));
  });
}

/** The rows of some columns that are equal whatever the inputs. Scalars alone have one row. */
export function rowPatterns(nodes: readonly Node[]): Patterns {
  const rows = Math.max(1, ...nodes.map(({ length }) => length));
  return findPatterns(keysOf(nodes), rows, rows) ?? { codes: sequence(rows), firsts: sequence(rows) };
}

/** Distinct rows, as if drawn at random. Evenly spaced ones would miss the repeats in sorted data. */
export function scatteredRows(rows: number, draws: number): Int32Array {
  const chosen = new Set<number>();
  // Park and Miller's (1988) generator, from a fixed seed, so that a model always compiles to the same program.
  for (let k = 0, state = 1; k < draws; k++) chosen.add((state = (state * 16807) % 2147483647) % rows);
  return Int32Array.from(chosen);
}
