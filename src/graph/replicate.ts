// Evaluates a graph at several values of one scalar input, as a longer graph. What does not read the input is done once.
import { add, mul } from "./arithmetic.js";
import { broadcast, gather, pickRows, sequence } from "./columns.js";
import { createNode, data, type Node, topologicalOrder } from "./node.js";

export interface Replicator {
  /** Whether a graph reads the input. */
  reads(node: Node): boolean;
  /** Entry i × size + k is row i at the k-th value. */
  at(node: Node, rows?: number): Node;
  /** The row that each of those entries belongs to. */
  owners(rows: number): Int32Array;
}

export function replicator(name: string, values: Float64Array): Replicator {
  const size = values.length;
  /** `undefined` marks a node that does not read the input. */
  const copies = new Map<Node, Node | undefined>();
  const indexes = new Map<unknown, Int32Array>();
  function indexFor(key: unknown, rows: number, entry: (row: number, k: number) => number): Int32Array {
    const index = indexes.get(key) ?? sequence(rows * size).map((cell) => entry(Math.floor(cell / size), cell % size));
    indexes.set(key, index);
    return index;
  }
  const owners = (rows: number) => indexFor(rows, rows, (row) => row);
  const turns = (rows: number) => indexFor(-rows, rows, (_, k) => k);
  const spreadOut = (index: Int32Array) => indexFor(index, index.length, (row, k) => index[row] * size + k);

  /** A scalar that does not read the input stays a scalar. */
  function over(node: Node, rows: number): Node {
    const copy = copies.get(node);
    if (copy) return node.length === rows ? copy : gather(copy, turns(rows));
    if (node.op === "gather" && node.length > 1) return gather(node.args[0], pickRows(node.index, owners(rows)));
    return gather(node, owners(rows));
  }

  /** Running totals need each value's rows to be consecutive. */
  function scan(node: Extract<Node, { index: Int32Array }>, args: readonly Node[]): Node {
    const rows = node.length;
    const there = sequence(rows * size);
    const back = sequence(rows * size);
    there.forEach((cell) => (back[cell] = (cell % size) * rows + Math.floor(cell / size)));
    back.forEach((place, cell) => (there[place] = cell));
    const starts = Array.from(values, (_, k) => Array.from(node.index.subarray(0, -1), (bound) => k * rows + bound));
    const index = Int32Array.from([...starts.flat(), rows * size]);
    const turned = args.map((arg) => gather(arg, there));
    return gather(createNode({ ...node, index }, turned, rows * size), back);
  }

  function copyOf(node: Node): Node {
    const length = node.length * size;
    if (!("index" in node)) {
      if ("matrix" in node) throw new Error("a coefficient cannot depend on a latent");
      if (node.op === "broadcast") return over(node.args[0], node.length);
      const args = node.args.map((arg) => over(arg, node.length));
      return createNode(node, args, length);
    }
    if (node.op === "countBelow" || node.op === "lookUp") {
      const [table, keys] = node.args;
      const copy = copies.get(table);
      if (copy && node.op === "countBelow") throw new Error("the sorted values cannot depend on a latent");
      const own = broadcast(over(keys, node.length), length);
      const positions = copy ? add(mul(size, own), data(Float64Array.from(turns(node.length)))) : own;
      return createNode(node, [copy ?? table, positions], length);
    }
    const args = node.args.map((arg) => broadcast(over(arg, arg.length), arg.length * size));
    if (node.op === "gather") return gather(args[0], spreadOut(node.index));
    if (node.op === "sum") return createNode({ op: "segmentSum", index: turns(node.args[0].length) }, args, size);
    if (node.op.startsWith("segment")) return createNode({ ...node, index: spreadOut(node.index) }, args, length);
    if (/cumulative/i.test(node.op)) return scan(node, args);
    throw new Error(`${node.op} cannot be replicated`);
  }

  function reads(root: Node): boolean {
    for (const node of topologicalOrder([root], (each) => each.constant || copies.has(each))) {
      if (copies.has(node)) continue;
      const isInput = node.op === "input" && node.name === name;
      copies.set(node, isInput ? data(values) : node.args.some((arg) => copies.get(arg)) ? copyOf(node) : undefined);
    }
    return copies.get(root) !== undefined;
  }

  return { reads, owners, at: (node, rows = node.length) => (reads(node), broadcast(over(node, rows), rows * size)) };
}
