// Chooses where the priors on the covariance of (1 + x | g) are stated: at the mean covariates, or at 0.
import type { PartDescription } from "../../src/contracts/description.js";
import type { RandomTerm } from "../../src/contracts/latent.js";
import { InputError } from "../../src/language/errors.js";
import type { PriorBlock } from "./priors.js";
import { printArgument, printKey } from "./script.js";
import type { Workbench } from "./workbench.js";

const isAtMean = ({ distribution }: PriorBlock) => distribution.view?.atMean === true;
const isAtZero = ({ distribution }: PriorBlock) => distribution.view?.atZero === true;

function wrapped({ key = "", description }: Pick<PriorBlock, "key" | "description">, view: string): string {
  return `${printKey(key)}: ${view}(${printArgument(description)})`;
}

function refuseUnclearOrigin({ farColumn }: RandomTerm, written: readonly PriorBlock[], atZero: PriorBlock): void {
  const place = { label: "priors", quote: atZero.key };
  const { name } = atZero.family.members[0];
  if (written.some(isAtMean)) {
    const cause = `the prior for ${name} is at covariates of 0, and another on the same effects is at their means.`;
    throw new InputError(place, cause, `State both at one place:  ${wrapped(atZero, "atMean")}`);
  }
  if (farColumn === undefined || written.some(isAtZero)) return;
  throw new InputError(
    place,
    `${name} describes the groups at ${farColumn} = 0, so far from the data that its prior would decide how much their slopes vary.`,
    `For the groups at the mean ${farColumn}, write  ${wrapped(atZero, "atMean")}.  If 0 is meant, write  ${wrapped(atZero, "atZero")}`,
  );
}

/** With no intercept of its own, a slope's line turns about 0. Far from the data, that only shifts each group's level. */
function refuseFarPivot({ formula, farColumn, latents }: RandomTerm, blocks: readonly PriorBlock[]): void {
  if (formula.intercept || farColumn === undefined) return;
  const sds = blocks.filter(({ family }) => latents.some(({ law }) => law.families?.includes(family)));
  if (sds.some(isAtZero)) return;
  const [{ family, description }, by] = [sds[0], latents[0].groups.name];
  throw new InputError(
    { label: `(${formula.text} | ${by})`, quote: formula.text },
    `this makes the groups' slopes turn about ${farColumn} = 0, so far from the data that their SD would measure how the groups' levels differ.`,
    `Write  (1 + ${farColumn} | ${by}),  or for uncorrelated effects  (0 + center(${farColumn}) | ${by}).  If 0 is meant, give the prior  ${wrapped({ key: family.members[0].name, description }, "atZero")}`,
  );
}

/** A covariance has one origin, so beside a prior that was written for covariates of 0, its defaults are at 0 too. */
export function withOneOrigin(blocks: readonly PriorBlock[], bench: Workbench): PriorBlock[] {
  const moved = bench.regressions
    .flatMap(({ random = [] }) => random)
    .flatMap((term) => {
      if (!bench.isReopened) refuseFarPivot(term, blocks);
      const own = blocks.filter(({ family }) => term.atOrigin.includes(family));
      const written = own.filter(({ source }) => source !== "default");
      const atZero = written.find((block) => !isAtMean(block));
      if (atZero && !bench.isReopened) refuseUnclearOrigin(term, written, atZero);
      return atZero ? own.filter(isAtMean) : [];
    });
  return blocks.map((block) => {
    if (!moved.includes(block)) return block;
    const { family, distribution } = block;
    const description = block.description.args.prior as PartDescription;
    bench.defaultPriors.set(family.members[0].name, description);
    return { ...block, description, distribution: { ...distribution, view: { ...distribution.view, atMean: false } } };
  });
}
