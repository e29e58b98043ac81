// Metropolis moves that turn coefficients on and off. The coordinate of one that is off has a standard normal
// pseudo-prior (Carlin and Chib 1995), so each move proposes a new value along with the indicator.
import type { Random } from "../../src/math/random.js";
import type { BlockUpdate, Density } from "../target.js";
import { compensations } from "./collinear.js";
import type { Evaluator, SwitchesSpec } from "./specs.js";

/** The normal log density, up to a constant that cancels in every ratio. */
const logNormal = (x: number, mean = 0, sd = 1) => -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd);
const accepts = (logRatio: number, random: Random) => Math.log1p(-random.uniform()) < logRatio && logRatio < Infinity;

export function switchesBlock(
  { entry, coordinates, indexes, groups }: SwitchesSpec,
  evaluator: Evaluator,
  state: Float64Array,
  density: Pick<Density, "start" | "value" | "gradient">,
): BlockUpdate["step"] {
  const { run, outputs } = evaluator.entry(entry);
  const compensationFor = compensations(density, coordinates);
  const size = indexes.length;
  const isOn = (k: number) => state[indexes[k]] === 1;

  return (position, random) => {
    run();
    const slab = outputs[0][0];
    const within = outputs[1][0];
    let current = density.value(position);
    const valueAt = (k: number) => position[coordinates[k]];
    function set(k: number, on: boolean, value: number): void {
      state[indexes[k]] = Number(on);
      position[coordinates[k]] = value;
    }
    /**
     * The Metropolis-Hastings test of what has been set. The ratio is of the reverse proposal's density to the forward
     * one's.
     */
    function isKept(logProposalRatio: number): boolean {
      const proposed = density.value(position);
      if (!accepts(proposed - current + logProposalRatio, random)) return false;
      current = proposed;
      return true;
    }

    /**
     * Correlated coefficients make up for the change, or two that matter only together could never enter or leave. A value
     * is proposed from the parabola through three points of that line, which its own value does not affect.
     */
    function flip(k: number): void {
      const wasOn = isOn(k);
      const old = valueAt(k);
      const { members, slopes } = compensationFor(k, isOn);
      const others = members.map(valueAt);
      function moveTo(on: boolean, value: number): void {
        const change = (on ? value : 0) - (wasOn ? old : 0);
        members.forEach((j, m) => (position[coordinates[j]] = others[m] + change * slopes[m]));
        set(k, on, value);
      }
      const at = (value: number) => (moveTo(true, value), density.value(position));
      const below = at(-1);
      const middle = at(0);
      const above = at(1);
      const curvature = 2 * middle - below - above;
      const isPeaked = curvature > 0 && curvature < Infinity;
      const mean = isPeaked ? (above - below) / (2 * curvature) : 0;
      const sd = isPeaked ? curvature ** -0.5 : slab;
      const value = wasOn ? random.normal() : mean + sd * random.normal();
      moveTo(!wasOn, value);
      const logProposalRatio = wasOn
        ? logNormal(old, mean, sd) - logNormal(value)
        : logNormal(old) - logNormal(value, mean, sd);
      if (!isKept(logProposalRatio)) moveTo(wasOn, old);
    }

    /** Hands an effect to another covariate, which one switch at a time seldom does if the two are nearly collinear. */
    function swap(): void {
      const i = Math.floor(size * random.uniform());
      const j = Math.floor(size * random.uniform());
      if (isOn(i) === isOn(j)) return;
      const wasOn = isOn(i);
      const first = valueAt(i);
      const second = valueAt(j);
      const sign = random.uniform() < 0.5 ? 1 : -1;
      set(i, !wasOn, sign * second);
      set(j, wasOn, sign * first);
      if (isKept(0)) return;
      set(i, wasOn, first);
      set(j, !wasOn, second);
    }

    /** Empties a group, or fills it from the prior. A large group is far likelier empty than with one member. */
    function flipGroup(members: Int32Array): void {
      const old = Array.from(members, (k) => ({ k, on: isOn(k), value: valueAt(k) }));
      const fills = old.every(({ on }) => !on);
      let logProposalRatio = 0;
      for (const { k, on, value } of old) {
        const isMoved = fills ? random.uniform() < within : on;
        if (isMoved) set(k, fills, (fills ? slab : 1) * random.normal());
        const inside = fills ? valueAt(k) : value;
        const outside = fills ? value : valueAt(k);
        const logFilling = isMoved
          ? Math.log(within) + logNormal(inside, 0, slab) - logNormal(outside)
          : Math.log1p(-within);
        logProposalRatio += fills ? -logFilling : logFilling;
      }
      if (!isKept(logProposalRatio)) for (const { k, on, value } of old) set(k, on, value);
    }

    for (const members of groups) flipGroup(members);
    for (let k = 0; k < size; k++) flip(k);
    for (let k = 0; k < size; k++) swap();
  };
}
