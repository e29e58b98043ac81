// A Fenwick (1994) tree: prefix sums of cells that change, each in logarithmic time.

export class RunningTotals {
  private readonly tree: Float64Array;

  constructor(size: number) {
    this.tree = new Float64Array(size + 1);
  }

  add(cell: number, value: number): void {
    for (let k = cell + 1; k < this.tree.length; k += k & -k) this.tree[k] += value;
  }

  /** The total of the cells before `end`. */
  before(end: number): number {
    let total = 0;
    for (let k = end; k > 0; k -= k & -k) total += this.tree[k];
    return total;
  }
}
