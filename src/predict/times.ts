// Reads times as people write them: lists, ranges and units.
import { count, InputError } from "../base/errors.js";
import { daysIn, TIME_UNITS } from "../data/time-units.js";
import type { Times } from "./types.js";

const MOST_TIMES = 20_000;
const TIME = /^((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)$/i;

/** Times in the model's `unit`. `warn` is told if only some of them name a unit. */
export function readTimes(
  given: Times,
  option: string,
  unit: string | undefined,
  warn: (text: string) => void,
): number[] {
  const label = `the option ${option}`;
  const tooMany = () => new InputError(label, `that is more than ${count(MOST_TIMES, "time")}.`, "Use a longer step.");

  function inModelUnit(value: number, name: string): number {
    if (name === "") return value;
    const from = daysIn(name);
    const to = daysIn(unit);
    if (!from) throw new InputError(label, `"${name}" is not a unit of time.`, `Use ${TIME_UNITS}.`);
    if (to) return (value * from) / to;
    throw new InputError(
      label,
      `${name} cannot be converted, as the model's outcome ${unit === undefined ? "has no unit" : `is in "${unit}"`}.`,
      `Give plain numbers, or fit with a unit of ${TIME_UNITS} in the outcome, as in  unit: "days"`,
    );
  }

  function read(item: string): { times: number[]; hasUnit: boolean } {
    const parts = item.split(":").map((part) => TIME.exec(part.trim()));
    if (parts.length > 3 || !parts.every((part) => part && Number(part[1]) < Infinity)) {
      const fix = "Write times of 0 or more, as in  1,2,5  or  0:40:0.5  or  24months";
      throw new InputError(label, `"${item}" is not a time or a range of times.`, fix);
    }
    const names = parts.map((part) => part?.[2] ?? "");
    // In a range, a bare number takes the next unit that is named, or else the last.
    const unitOfPart = (k: number) => names.slice(k).find(Boolean) ?? names.findLast(Boolean) ?? "";
    const [from, to, step] = [0, 1, 2].map((k) => inModelUnit(Number(parts.at(k)?.[1] ?? 1), unitOfPart(k)));
    const hasUnit = names.some(Boolean);
    if (parts.length === 1) return { times: [from], hasUnit };
    if (to < from || step === 0)
      throw new InputError(label, `the range ${item} does not rise.`, "Write from:to:step, as in  0:40:0.5");
    const length = Math.floor((to - from) / step + 1e-9) + 1;
    if (length > MOST_TIMES) throw tooMany();
    return { times: Array.from({ length }, (_, k) => Number((from + k * step).toPrecision(15))), hasUnit };
  }

  const items = [given]
    .flat()
    .flatMap((item) => String(item).split(","))
    .map(read);
  if (items.length === 0) throw new InputError(label, "the list is empty.", "Give at least one time.");
  const bare = items.find(({ times, hasUnit }) => !hasUnit && times.some((time) => time > 0));
  if (bare && items.some(({ hasUnit }) => hasUnit))
    warn(`Only some of the times name a unit. The others, such as ${bare.times.at(-1) ?? ""}, are in ${unit ?? ""}.`);
  const times = items.flatMap((item) => item.times);
  if (times.length > MOST_TIMES) throw tooMany();
  return times;
}
