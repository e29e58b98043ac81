// Places columns in memory: data once for all threads, and working space once for each.
import { refuseUnlessFits } from "../base/memory.js";
import { evaluateAll } from "../graph/interpreter.js";
import type { Matrix, Node } from "../graph/node.js";
import { lookUpTables } from "./exp-log.js";
import { createSpace, type Space } from "./memory.js";
import type { Region } from "./program.js";
import { PAGE_BYTES, TILE_ROWS } from "./wat.js";

const tiles = (rows: number) => Math.ceil(rows / TILE_ROWS);

function writeColumn(column: Float64Array, rows: Int32Array, centre: number, target: Float64Array, gap: number): void {
  for (let i = 0, position = 0; i < rows.length; i++) {
    target[position++] = column[rows[i]] - centre;
    if (i % TILE_ROWS === TILE_ROWS - 1) position += gap;
  }
}

function writeMatrix({ columns, rows, centres }: Matrix, target: Float64Array): void {
  const gap = TILE_ROWS * (columns.length - 1);
  columns.forEach((column, j) => writeColumn(column, rows, centres[j], target.subarray(j * TILE_ROWS), gap));
}

export class MemoryLayout {
  private sharedBytes = lookUpTables().byteLength;
  private ownBytes = 0;
  private readonly constants = new Map<Node, Region>();
  private readonly matrices = new Map<Matrix, Region>();
  private readonly indexes = new Map<Int32Array, Region>();

  get workspaceBytes(): number {
    return this.ownBytes;
  }

  private reserve(length: number, shared: boolean): Region {
    const offset = shared ? this.sharedBytes : this.ownBytes;
    // Routines may read and write up to a tile past the end.
    this[shared ? "sharedBytes" : "ownBytes"] += 8 * TILE_ROWS * (tiles(length) + 1);
    return { offset, length, shared };
  }

  private once<Key>(regions: Map<Key, Region>, key: Key, length: number): Region {
    const region = regions.get(key) ?? this.reserve(length, true);
    regions.set(key, region);
    return region;
  }

  /** Room for `length` numbers in each thread's working space. */
  own(length: number): Region {
    return this.reserve(length, false);
  }

  constant(node: Node): Region {
    return this.once(this.constants, node, node.length);
  }

  matrix(matrix: Matrix): Region {
    return this.once(this.matrices, matrix, TILE_ROWS * tiles(matrix.rows.length) * matrix.columns.length);
  }

  index(index: Int32Array): Region {
    return this.once(this.indexes, index, Math.ceil(index.length / 2));
  }

  /** A memory that holds the data, with all that depends on data alone worked out. */
  createMemory(workspacePages: number): Space {
    refuseUnlessFits(this.sharedBytes + this.ownBytes, "data", "the model's columns", "Use fewer rows or covariates.");
    const space = createSpace(Math.floor(this.sharedBytes / PAGE_BYTES) + 1, workspacePages);
    const { memory } = space;
    const view = ({ offset, length }: Region) => new Float64Array(memory.buffer, offset, length);
    new Float64Array(memory.buffer).set(lookUpTables());
    const values = evaluateAll([...this.constants.keys()]);
    [...this.constants.values()].forEach((region, k) => view(region).set(values[k]));
    for (const [matrix, region] of this.matrices) writeMatrix(matrix, view(region));
    for (const [index, { offset }] of this.indexes) {
      // The padding repeats the last entry, which keeps the index sorted and in range.
      new Int32Array(memory.buffer, offset, index.length + TILE_ROWS).fill(index[index.length - 1]).set(index);
    }
    return space;
  }
}
