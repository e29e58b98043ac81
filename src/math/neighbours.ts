// Chooses the neighbours on which each point of a Gaussian field is conditioned, laid out as `fieldTerms` reads them.

export interface FieldLayout {
  readonly blocks: Int32Array;
  /** The distance between each pair of points that some block uses. */
  readonly distances: Float64Array;
}

/**
 * Each point in turn is the furthest from all before it, so that early neighbours reach far (Guinness 2018). Returns that
 * order. Among equals, the first in `points` goes first.
 */
function coarseToFine(points: readonly number[], squared: (a: number, b: number) => number): number[] {
  const nearest = new Float64Array(points.length).fill(Infinity);
  const order: number[] = [];
  for (let next = 0; order.length < points.length;) {
    const chosen = points[next];
    order.push(chosen);
    nearest[next] = -1;
    for (let k = 0; k < points.length; k++) {
      nearest[k] = Math.min(nearest[k], squared(points[k], chosen));
      if (nearest[k] > nearest[next]) next = k;
    }
  }
  return order;
}

/** @param points Every point, in an order that breaks ties. */
export function fieldLayout(x: Float64Array, y: Float64Array, points: readonly number[], most: number): FieldLayout {
  const squared = (a: number, b: number) => (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2;
  const order = most + 1 < points.length ? coarseToFine(points, squared) : points;
  const blocks: number[] = [];
  const distances: number[] = [];
  const places = new Map<number, number>();
  function addBlock(members: readonly number[], given: number): void {
    blocks.push(members.length, given, ...members);
    members.forEach((a, i) => {
      for (const b of members.slice(0, i)) {
        const key = Math.min(a, b) * x.length + Math.max(a, b);
        if (!places.has(key)) places.set(key, distances.push(Math.sqrt(squared(a, b))) - 1);
        blocks.push(places.get(key) ?? 0);
      }
    });
  }

  addBlock(order.slice(0, most + 1), 0);
  for (let i = most + 1; i < order.length; i++) {
    const nearest: { point: number; gap: number }[] = [];
    for (let j = 0; j < i; j++) {
      const gap = squared(order[i], order[j]);
      if (nearest.length === most && gap >= nearest[most - 1].gap) continue;
      nearest.splice(nearest.findLastIndex((other) => other.gap <= gap) + 1, 0, { point: order[j], gap });
      nearest.length = Math.min(nearest.length, most);
    }
    addBlock([...nearest.map(({ point }) => point), order[i]], most);
  }
  return { blocks: Int32Array.from(blocks), distances: Float64Array.from(distances) };
}
