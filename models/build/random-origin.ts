// Chooses where the priors on the covariance of (1 + x | g) are stated: at the mean covariates, or at 0.
import type { PartDescription } from "../../src/contracts/description.js";
import type { RandomTerm } from "../../src/contracts/latent.js";
import { InputError } from "../../src/language/errors.js";
import type { PriorBlock } from "./priors.js";
import { printArgument, printKey } from "./script.js";
import type { Workbench } from "./workbench.js";

/** This many SDs from the data, a modest SD of the intercepts leaves the slopes almost no room to vary. */
const FAR = 5;

const isAtMean = ({ distribution }: PriorBlock) => distribution.view?.atMean === true;

function wrapped({ key = "", description }: PriorBlock, view: string): string {
  return `${printKey(key)}: ${view}(${printArgument(description)})`;
}

function refuseUnclearOrigin({ formula }: RandomTerm, written: readonly PriorBlock[], atZero: PriorBlock): void {
  const place = { label: "priors", quote: atZero.key };
  const { name } = atZero.family.members[0];
  if (written.some(isAtMean)) {
    const cause = `the prior for ${name} is at covariates of 0, and another on the same effects is at their means.`;
    throw new InputError(place, cause, `State both at one place:  ${wrapped(atZero, "atMean")}`);
  }
  const far = formula.columns.find(({ mean, sd }) => Math.abs(mean) > FAR * sd);
  if (!far || written.some(({ distribution }) => distribution.view?.atZero)) return;
  throw new InputError(
    place,
    `${name} describes the groups at ${far.name} = 0, so far from the data that its prior would decide how much their slopes vary.`,
    `For the groups at the mean ${far.name}, write  ${wrapped(atZero, "atMean")}.  If 0 is meant, write  ${wrapped(atZero, "atZero")}`,
  );
}

/** A covariance has one origin, so beside a prior that was written for covariates of 0, its defaults are at 0 too. */
export function withOneOrigin(blocks: readonly PriorBlock[], bench: Workbench): PriorBlock[] {
  const moved = bench.regressions
    .flatMap(({ random = [] }) => random)
    .flatMap((term) => {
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
