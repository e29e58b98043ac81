// Runs a chain and gathers what it saves.
import { runChain as run } from "../../samplers/chain.js";
import { RECORDED } from "../../src/inference/sampling/chain.js";

export function runChain(target, approximation, settings, hooks: Parameters<typeof run>[3] = {}, memory?) {
  const positions = new Float64Array(settings.draws * target.dimension);
  const columns = Object.fromEntries(RECORDED.map((field) => [field, new Float64Array(settings.draws)]));
  function saved(position, draw, record) {
    positions.set(position, draw * target.dimension);
    for (const field of RECORDED) columns[field][draw] = record[field];
    hooks.saved?.(position, draw, record);
  }
  const { mode, ...transitions } = columns;
  return { ...run(target, approximation, settings, { ...hooks, saved }, memory), positions, transitions, modes: mode };
}
