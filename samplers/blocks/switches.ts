// Metropolis moves that turn coefficients on and off. The coordinate of one that is off is a standard normal that nothing
// reads (Carlin and Chib 1995), so each move proposes a new value along with the switch.
import type { Random } from "../../src/math/random.js";
import type { BlockUpdate, Density } from "../target.js";
import { compensations } from "./collinear.js";
import type { Evaluator, SwitchesSpec } from "./specs.js";

/** Up to a constant, which cancels in every ratio. */
const logNormal = (x: number, mean = 0, sd = 1) => -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd);
const accepts = (logRatio: number, random: Random) => Math.log1p(-random.uniform()) < logRatio && logRatio < Infinity;

export function switchesBlock(
  { entry, coordinates, indexes, groups }: SwitchesSpec,
  machine: Evaluator,
  state: Float64Array,
  density: Pick<Density, "start" | "value" | "gradient">,
): BlockUpdate["step"] {
  const { run, outputs } = machine.entry(entry);
  const compensationFor = compensations(density, coordinates);
  const size = indexes.length;
  const isOn = (k: number) => state[indexes[k]] === 1;

  return (position, random) => {
    run();
    const [slab, within] = [outputs[0][0], outputs[1][0]];
    let current = density.value(position);
    const valueAt = (k: number) => position[coordinates[k]];
    function set(k: number, on: boolean, value: number): void {
      state[indexes[k]] = Number(on);
      position[coordinates[k]] = value;
    }
    /** Keeps what has been set, or says that it must be undone. `logBack` is the reverse proposal's density over its own. */
    function isKept(logBack: number): boolean {
      const proposed = density.value(position);
      if (!accepts(proposed - current + logBack, random)) return false;
      current = proposed;
      return true;
    }

    /**
     * Correlated coefficients make up for the change, or two that matter only together could never enter or leave. A value
     * is proposed from the parabola through three points of that line, which its own value does not affect.
     */
    function flip(k: number): void {
      const [wasOn, old] = [isOn(k), valueAt(k)];
      const { members, slopes } = compensationFor(k, isOn);
      const others = members.map(valueAt);
      function moveTo(on: boolean, value: number): void {
        const change = (on ? value : 0) - (wasOn ? old : 0);
        members.forEach((j, m) => (position[coordinates[j]] = others[m] + change * slopes[m]));
        set(k, on, value);
      }
      const at = (value: number) => (moveTo(true, value), density.value(position));
      const [below, middle, above] = [at(-1), at(0), at(1)];
      const bend = 2 * middle - below - above;
      const [mean, sd] = bend > 0 && bend < Infinity ? [(above - below) / (2 * bend), bend ** -0.5] : [0, slab];
      const value = wasOn ? random.normal() : mean + sd * random.normal();
      moveTo(!wasOn, value);
      const logBack = wasOn ? logNormal(old, mean, sd) - logNormal(value) : logNormal(old) - logNormal(value, mean, sd);
      if (!isKept(logBack)) moveTo(wasOn, old);
    }

    /** Hands an effect to another covariate, which one switch at a time seldom does if the two are nearly collinear. */
    function swap(): void {
      const [i, j] = [Math.floor(size * random.uniform()), Math.floor(size * random.uniform())];
      if (isOn(i) === isOn(j)) return;
      const [wasOn, first, second, sign] = [isOn(i), valueAt(i), valueAt(j), random.uniform() < 0.5 ? 1 : -1];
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
      let logBack = 0;
      for (const { k, on, value } of old) {
        const isMoved = fills ? random.uniform() < within : on;
        if (isMoved) set(k, fills, (fills ? slab : 1) * random.normal());
        const [inside, outside] = fills ? [valueAt(k), value] : [value, valueAt(k)];
        const logFilling = isMoved
          ? Math.log(within) + logNormal(inside, 0, slab) - logNormal(outside)
          : Math.log1p(-within);
        logBack += fills ? -logFilling : logFilling;
      }
      if (!isKept(logBack)) for (const { k, on, value } of old) set(k, on, value);
    }

    for (const members of groups) flipGroup(members);
    for (let k = 0; k < size; k++) flip(k);
    for (let k = 0; k < size; k++) swap();
  };
}
