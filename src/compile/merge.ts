// Merges the rows of a summed column that have the same data, so that its cost depends on the patterns alone.
// Data in which the column is linear, such as a time at risk, need not be the same: a pattern takes their weighted mean.
import { weighted } from "../graph/arithmetic.js";
import { gather, pickRows, segmentSum, sequence } from "../graph/columns.js";
import { evaluate } from "../graph/interpreter.js";
import { apply, createNode, type Matrix, type Node, rewrite, topologicalOrder, withArguments } from "../graph/node.js";
import { isElementwise } from "../graph/operations.js";
import { findPatterns, type Patterns, scatteredRows } from "../graph/patterns.js";

/** Merged terms share less work and need a log each, so merging must shorten a column by this much to pay. */
const ROWS_PER_PATTERN = 4;
/** One block this short costs little more than its calls. */
const FEWEST_ROWS = 32;

const isRowwise = (node: Node) => node.length > 1 && isElementwise(node.op);

/** What tells the rows of some columns apart, or `undefined` if each row has an unknown of its own. */
function sourcesOf(columns: readonly Node[]): Node[] | undefined {
  const isSource = (node: Node) => node.constant || !isRowwise(node);
  const sources = topologicalOrder(columns, isSource).filter((node) => isSource(node) && node.length > 1);
  return sources.every((node) => node.constant || node.op === "gather" || node.op === "matVec") ? sources : undefined;
}

/** Gives a column at the chosen rows only. Columns that shared a node or a matrix still do. */
function restriction(rows: Int32Array): (node: Node) => Node {
  const nodes = new Map<Node, Node>();
  const matrices = new Map<Matrix, Matrix>();
  function build(node: Node): Node {
    if (node.length === 1) return node;
    if (isRowwise(node)) return createNode(node, node.args.map(restrict), rows.length);
    if (node.op === "gather")
      return createNode({ op: "gather", index: pickRows(node.index, rows) }, node.args, rows.length);
    if (node.op !== "matVec") return gather(node, rows);
    const matrix = matrices.get(node.matrix) ?? { ...node.matrix, rows: pickRows(node.matrix.rows, rows) };
    matrices.set(node.matrix, matrix);
    return createNode({ op: "matVec", matrix }, node.args, rows.length);
  }
  function restrict(node: Node): Node {
    const restricted = nodes.get(node) ?? build(node);
    nodes.set(node, restricted);
    return restricted;
  }
  return restrict;
}

function patternsAt(rows: Int32Array, sources: readonly Node[], most: number): Patterns | undefined {
  const columns = sources.map(restriction(rows)).flatMap((node) => {
    if (!node.constant && "index" in node) return [new Float64Array(node.index)];
    if (!("matrix" in node)) return [evaluate(node)];
    return node.matrix.columns.map((column) => pickRows(column, node.matrix.rows));
  });
  return findPatterns(columns, rows.length, most);
}

function patternsOf(sources: readonly Node[], rows: number): Patterns | undefined {
  // The birthday problem: if merging pays, about 50 or more of 6√n rows repeat another. With under 10, look no further.
  const subsample = scatteredRows(rows, 6 * Math.sqrt(rows));
  if (subsample.length < rows / ROWS_PER_PATTERN && !patternsAt(subsample, sources, subsample.length - 10))
    return undefined;
  return patternsAt(sequence(rows), sources, rows / ROWS_PER_PATTERN);
}

/** A running total needs every row, but with a few arms and levels, its terms need an exponential only for each pattern. */
export function withTermsByPattern(roots: readonly Node[]): Node[] {
  return rewrite(roots, (node) => {
    const [terms] = node.args;
    if (node.op !== "cumulativeSum" || node.constant || terms.op !== "exp" || terms.length < FEWEST_ROWS) return node;
    const sources = sourcesOf([terms]);
    const patterns = sources && patternsOf(sources, terms.length);
    if (!patterns) return node;
    const each = createNode(
      { op: "gather", index: patterns.codes },
      [restriction(patterns.firsts)(terms)],
      terms.length,
    );
    return withArguments(node, [each]);
  });
}

/** The nodes through which `column` is linear in some of its data, each with the arguments that lead to those data. */
function linearPaths(column: Node): Map<Node, readonly boolean[]> {
  const paths = new Map<Node, readonly boolean[]>();
  for (const node of topologicalOrder([column], (inner) => inner.constant || !isRowwise(inner))) {
    const [a, b] = node.args.map((arg) => paths.has(arg));
    if (node.constant && node.length > 1) paths.set(node, []);
    else if (["add", "sub", "neg"].includes(node.op) && (a || b)) paths.set(node, [a, b]);
    else if (node.op === "mul" && (a || b)) paths.set(node, [a, !a]);
    else if (node.op === "div" && a) paths.set(node, [true, false]);
  }
  return paths;
}

/** Rebuilds a column with `mean` for the data in which it is linear, and `fixed` for all that must not vary in a pattern. */
function alongPaths(
  column: Node,
  paths: ReturnType<typeof linearPaths>,
  length: number,
  mean: Change,
  fixed: Change,
): Node {
  const built = new Map<Node, Node>();
  function visit(node: Node): Node {
    const leads = paths.get(node);
    if (!leads) return fixed(node);
    const args = () => node.args.map((arg, k) => (leads[k] ? visit(arg) : fixed(arg)));
    const result = built.get(node) ?? (node.constant ? mean(node) : createNode(node, args(), length));
    built.set(node, result);
    return result;
  }
  return visit(column);
}

type Change = (node: Node) => Node;
type Merger = (column: Node, weight: Node) => { column: Node; weight: Node } | undefined;

/** From a column and its constant weights, a shorter pair with the same weighted total, if there is one. */
export function rowMerger(): Merger {
  const groupings: { keys: Set<object>; found?: Patterns & { restrict: Change } }[] = [];
  function grouping(sources: readonly Node[], rows: number) {
    const keyOf = (node: Node) =>
      node.constant ? node : "matrix" in node ? node.matrix : "index" in node ? node.index : node;
    const keys = new Set(sources.map(keyOf));
    const known = groupings.find(
      (other) => other.keys.size === keys.size && [...keys].every((key) => other.keys.has(key)),
    );
    if (known && keys.size > 0) return known.found;
    const patterns = patternsOf(sources, rows);
    const found = patterns && { ...patterns, restrict: restriction(patterns.firsts) };
    groupings.push({ keys, found });
    return found;
  }

  function mergeAlong(paths: ReturnType<typeof linearPaths>, column: Node, weight: Node): ReturnType<Merger> {
    const fixed: Node[] = [];
    alongPaths(
      column,
      paths,
      column.length,
      (node) => node,
      (node) => fixed[fixed.push(node) - 1],
    );
    const sources = sourcesOf(fixed);
    const found = sources && grouping(sources, column.length);
    if (!found) return undefined;
    // Weights of both signs can cancel within a pattern, which then has no mean.
    if (paths.size > 0 && evaluate(weight).some((value) => value < 0)) return mergeAlong(new Map(), column, weight);
    const { codes, firsts, restrict } = found;
    const totals = segmentSum(weight, codes, firsts.length);
    const mean = (node: Node) => apply("div", segmentSum(weighted(weight, node), codes, firsts.length), totals);
    return { column: alongPaths(column, paths, firsts.length, mean, restrict), weight: totals };
  }

  return (column, weight) =>
    column.length < FEWEST_ROWS ? undefined : mergeAlong(linearPaths(column), column, weight);
}
