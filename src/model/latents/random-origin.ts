// Chooses where the priors on the covariance of (1 + x | g) are stated: at the mean covariates, or at 0.
import { InputError } from "../../base/errors.js";
import type { PartDescription } from "../../dsl/description.js";
import type { RandomTerm } from "../../dsl/parameters.js";
import type { BindContext } from "../context.js";
import { printArgument, printKey } from "../print.js";
import type { PriorBlock } from "../priors/prior-block.js";

const isAtMean = ({ distribution }: PriorBlock) => distribution.view?.atMean === true;
const isAtZero = ({ distribution }: PriorBlock) => distribution.view?.atZero === true;

function wrapped({ key = "", description }: Pick<PriorBlock, "key" | "description">, view: string): string {
  return `${printKey(key)}: ${view}(${printArgument(description)})`;
}

function refuseUnclearOrigin({ farColumn }: RandomTerm, written: readonly PriorBlock[], atZero: PriorBlock): void {
  const place = { label: "priors", quote: atZero.key };
  const { name } = atZero.block.members[0];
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

/** With no intercept of its own, a slope's line turns about 0. Far from the data, that only shifts each group's intercept. */
function refuseFarPivot({ formula, farColumn, latents }: RandomTerm, priorBlocks: readonly PriorBlock[]): void {
  if (formula.intercept || farColumn === undefined) return;
  const sds = priorBlocks.filter(({ block }) =>
    latents.some(({ distribution }) => distribution.blocks?.includes(block)),
  );
  if (sds.some(isAtZero)) return;
  const { block, description } = sds[0];
  const by = latents[0].groups.name;
  throw new InputError(
    { label: `(${formula.text} | ${by})`, quote: formula.text },
    `this makes the groups' slopes turn about ${farColumn} = 0, so far from the data that their SD would measure how the groups' intercepts differ.`,
    `Write  (1 + ${farColumn} | ${by}),  or for uncorrelated effects  (0 + center(${farColumn}) | ${by}).  If 0 is meant, give the prior  ${wrapped({ key: block.members[0].name, description }, "atZero")}`,
  );
}

/** A covariance has one origin, so beside a prior that was written for covariates of 0, its defaults are at 0 too. */
export function withOneOrigin(priorBlocks: readonly PriorBlock[], context: BindContext): PriorBlock[] {
  const moved = context.regressions
    .flatMap(({ random = [] }) => random)
    .flatMap((term) => {
      if (!context.isReopened) refuseFarPivot(term, priorBlocks);
      const own = priorBlocks.filter(({ block }) => term.atOrigin.includes(block));
      const written = own.filter(({ source }) => source !== "default");
      const atZero = written.find((priorBlock) => !isAtMean(priorBlock));
      if (atZero && !context.isReopened) refuseUnclearOrigin(term, written, atZero);
      return atZero ? own.filter(isAtMean) : [];
    });
  return priorBlocks.map((priorBlock) => {
    if (!moved.includes(priorBlock)) return priorBlock;
    const { block, distribution } = priorBlock;
    const description = priorBlock.description.args.prior as PartDescription;
    context.resolved.defaultPriors.set(block.members[0].name, description);
    return {
      ...priorBlock,
      description,
      distribution: { ...distribution, view: { ...distribution.view, atMean: false } },
    };
  });
}
