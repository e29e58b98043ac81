// The parameters that data are simulated under, when they are given and not sampled.
import { InputError, list, type Place, suggest } from "../base/errors.js";
import { isRecord, wrongValue } from "../base/values.js";
import type { PartDescription } from "../dsl/description.js";
import { memberNames, type ParameterBlock } from "../dsl/parameters.js";
import { isPart } from "../dsl/shapes.js";
import type { Random } from "../math/random.js";
import { sumOf } from "../math/reductions.js";
import type { Constants } from "../model/constants.js";
import { LINKS } from "../model/links.js";
import type { BoundModel } from "../model/model.js";
import { printKey } from "../model/print.js";
import { amountOf } from "./design.js";
import { samplerOf } from "./distribution.js";
import type { ParametersByName } from "./known-values.js";

/** The value of each parameter, or the distribution that it is drawn from. */
export type Truth = readonly (readonly [name: string, value: number | PartDescription])[];

const within = (place: Place, name: string): Place => ({ label: `${place.label} ${name}`, quote: place.quote && name });

export function truthOf(given: unknown, constants: Constants, place: Place): Truth {
  if (!isRecord(given) || isPart(given))
    throw wrongValue(
      place,
      given,
      "an object with a value for each",
      'For example: { shape: 1.2, "beta[trt]": "log(0.7)" }',
    );
  return Object.entries(given).map(([name, value]) => [
    constants.label(name),
    isPart(value)
      ? constants.part(value)
      : (amountOf(value ?? null, ["a finite number", Number.isFinite], within(place, name), constants) ?? NaN),
  ]);
}

/** The parameter blocks that the data depend on. Latents and missing values are drawn with the data. */
const neededBlocks = ({ parameters }: BoundModel): ParameterBlock[] =>
  parameters.blocks.filter(({ role, onlyInPriors }) => !onlyInPriors && (!role || role === "index"));

function checkRanges(blocks: readonly ParameterBlock[], values: ParametersByName, place: Place): void {
  for (const { members, domain, simplex } of blocks) {
    const [lower, upper] = LINKS[domain].range;
    const own = members.map(({ name }) => values.get(name) ?? NaN);
    const k = own.findIndex((value) => !(value > lower && value < upper));
    if (k >= 0) {
      const range =
        upper < Infinity ? `between ${lower} and ${upper}` : lower > -Infinity ? `above ${lower}` : "finite";
      const fix =
        "For a value at the very end of its range, write the number in the part's slot, or use the simpler model.";
      throw new InputError(within(place, members[k].name), `it is ${own[k]}, and must be ${range}.`, fix);
    }
    if (simplex && Math.abs(sumOf(own) - 1) > 1e-6)
      throw new InputError(place, `${list(members.map(({ name }) => name))} do not add up to 1.`, "They are shares.");
  }
}

export function parameterDrawer(model: BoundModel, truth: Truth, place: Place): (random: Random) => ParametersByName {
  const blocks = neededBlocks(model);
  const needed = blocks.flatMap(memberNames);
  const unknown = truth.find(([name]) => !needed.includes(name))?.[0];
  if (unknown !== undefined)
    throw new InputError(
      within(place, unknown),
      "the data depend on no such parameter.",
      suggest(unknown, needed, "parameters"),
    );
  const absent = needed.filter((name) => !truth.some(([own]) => own === name));
  if (absent.length > 0) {
    const fix = `Give every parameter a value, as in  ${place.quote ? `${printKey(absent[0])}: 1` : `${absent[0]}=1`}`;
    throw new InputError(place, `${list(absent)} ${absent.length > 1 ? "have" : "has"} no value.`, fix);
  }
  const draws = truth.map(([name, value]) => {
    const draw = typeof value === "number" ? () => [value] : samplerOf(value, within(place, name));
    return (random: Random) => [name, draw(1, random)[0]] as const;
  });
  return (random) => {
    const values = new Map(draws.map((draw) => draw(random)));
    checkRanges(blocks, values, place);
    return values;
  };
}
