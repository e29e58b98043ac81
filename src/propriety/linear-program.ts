// The search for a direction in a block's cone, as a linear program solved by HiGHS.
import type { Highs } from "highs";
import { MemoryRefusedError } from "../base/address-limit.js";
import { addScaled, norm } from "../math/linear-algebra.js";
import type { ConeBlock } from "./block.js";

let loading: Promise<Highs> | undefined;

/** Loading takes about 75 ms, and data that pass the screen never need it. */
function loadSolver(): Promise<Highs> {
  // The package's types describe its CommonJS build. In the ES build the default export is the loader itself.
  return (loading ??= import("highs")
    .then((module) => (module.default as unknown as () => Promise<Highs>)())
    .catch((error: unknown) => {
      loading = undefined;
      throw /out of memory/i.test(String(error)) ? new MemoryRefusedError() : error;
    }));
}

/** The tightest tolerances that HiGHS accepts, since its answer must pass a test at 1e-9 on the raw rows. */
const OPTIONS = {
  output_flag: false,
  presolve: "off",
  primal_feasibility_tolerance: 1e-10,
  dual_feasibility_tolerance: 1e-10,
  small_matrix_value: 1e-12,
} as const;

/** Minimises the sum of A b subject to A b <= 0 and -1 <= b <= 1. With full rank, the answer is 0 only if no other b fits. */
export async function steepestDirection({ rows, columns }: ConeBlock): Promise<Float64Array | undefined> {
  const highs = await loadSolver();
  const cost = new Float64Array(columns.length);
  const starts = [0];
  const indices: number[] = [];
  const values: number[] = [];
  for (const row of rows) {
    const length = norm(row);
    addScaled(cost, 1 / length, row);
    row.forEach((value, j) => {
      if (value === 0) return;
      indices.push(j);
      values.push(value / length);
    });
    starts.push(values.length);
  }
  // Differences that overflow leave nothing to solve.
  if (!cost.every(Number.isFinite)) return undefined;
  const model = highs.createModel();
  try {
    model.options.set(OPTIONS);
    const size = { numCols: columns.length, numRows: rows.length };
    model.passModel({
      ...size,
      colCost: cost,
      colLower: columns.map(() => -1),
      colUpper: columns.map(() => 1),
      rowLower: rows.map(() => -highs.infinity),
      rowUpper: rows.map(() => 0),
      matrix: { format: "csr", ...size, starts, indices, values },
    });
    // The raw call reports numerical failure as a status, where `run` would throw.
    model.raw.run();
    return model.getModelStatus() === highs.constants.modelStatus.optimal ? model.getSolution().colValue : undefined;
  } finally {
    model.dispose();
  }
}
