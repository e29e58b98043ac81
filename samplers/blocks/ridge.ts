// A Metropolis move along a ridge, which kernels tuned to the mode would explore too seldom.
import type { BlockUpdate, Density } from "../target.js";
import type { RidgeSpec } from "./specs.js";

/** The SDs of the move, one picked at random: from the width of a mode to that of a vague prior. */
const LENGTHS = [0.3, 1, 3, 10, 30];

export function ridgeBlock({ direction }: RidgeSpec, density: Pick<Density, "value">): BlockUpdate["step"] {
  const proposal = new Float64Array(direction.length);
  return (position, random) => {
    const length = LENGTHS[Math.floor(random.uniform() * LENGTHS.length)] * random.normal();
    for (let i = 0; i < proposal.length; i++) proposal[i] = position[i] + length * direction[i];
    const logRatio = density.value(proposal) - density.value(position);
    if (Math.log1p(-random.uniform()) < logRatio && logRatio < Infinity) position.set(proposal);
  };
}
