// The log density of correlated standard normal scores, less that of independent ones, with its slopes.
//
// It is a sum over blocks, each of which gives some scores conditional on others. One block with no condition is exact, and
// a block for each score, given a few neighbours, is the approximation of Vecchia (1988). A block is laid out as its size,
// how many of its members are conditions, the members, and the index of each pair's correlation, row by row.

let scratch = new Float64Array(0);

/** Fills `out` with the value, the slope in each score, and the slope in each correlation. */
export function fieldTerms(out: Float64Array, x: Float64Array, correlations: Float64Array, blocks: Int32Array): void {
  out.fill(0);
  const pairSlopes = 1 + x.length;
  for (let at = 0; at < blocks.length;) {
    const size = blocks[at];
    const given = blocks[at + 1];
    const members = at + 2;
    const pairs = members + size;
    at = pairs + (size * (size - 1)) / 2;
    if (scratch.length < 2 * size * (size + 2)) scratch = new Float64Array(2 * size * (size + 2));
    const s = scratch;
    // The Cholesky factor, with one over each diagonal entry, comes first.
    const inverse = size * size;
    const z = 2 * inverse;
    const all = z + size;
    const part = z + 2 * size;

    for (let i = 0, pair = pairs; i < size; i++) {
      const row = i * size;
      let left = 1;
      let rest = x[blocks[members + i]];
      for (let j = 0; j < i; j++) {
        const other = j * size;
        let entry = correlations[blocks[pair++]];
        for (let k = 0; k < j; k++) entry -= s[row + k] * s[other + k];
        s[row + j] = entry *= s[other + j];
        left -= entry * entry;
        rest -= entry * s[z + j];
      }
      s[row + i] = 1 / Math.sqrt(left);
      s[z + i] = rest * s[row + i];
      if (i < given) continue;
      const score = x[blocks[members + i]];
      out[0] += (score * score - s[z + i] * s[z + i] - Math.log(left)) / 2;
      out[1 + blocks[members + i]] += score;
    }

    // The inverse matrix times the scores, for the whole block and for its conditions alone.
    for (let i = 0; i < size; i++) {
      s[all + i] = s[z + i];
      s[part + i] = i < given ? s[z + i] : 0;
    }
    for (let i = size - 1; i >= 0; i--) {
      const row = i * size;
      const whole = (s[all + i] *= s[row + i]);
      const partial = (s[part + i] *= s[row + i]);
      for (let j = 0; j < i; j++) {
        s[all + j] -= whole * s[row + j];
        s[part + j] -= partial * s[row + j];
      }
      out[1 + blocks[members + i]] -= whole - partial;
    }

    // The last rows of the factor's inverse, stored as columns.
    const width = size - given;
    for (let j = 0; j < size; j++) {
      for (let r = 0; r < width; r++) s[inverse + j * width + r] = j === given + r ? 1 : 0;
    }
    for (let i = size - 1; i >= 0; i--) {
      const row = i * size;
      const own = inverse + i * width;
      const first = Math.max(0, i - given);
      for (let r = first; r < width; r++) s[own + r] *= s[row + i];
      for (let j = 0; j < i; j++) {
        const other = inverse + j * width;
        const entry = s[row + j];
        for (let r = first; r < width; r++) s[other + r] -= entry * s[own + r];
      }
    }
    for (let i = 1, pair = pairs; i < size; i++) {
      const own = inverse + i * width;
      const first = Math.max(0, i - given);
      const whole = s[all + i];
      const partial = s[part + i];
      for (let j = 0; j < i; j++) {
        const other = inverse + j * width;
        let slope = whole * s[all + j] - partial * s[part + j];
        for (let r = first; r < width; r++) slope -= s[own + r] * s[other + r];
        out[pairSlopes + blocks[pair++]] += slope;
      }
    }
  }
}
