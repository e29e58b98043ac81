// Finds the treatments that share a latent with the outcome, and their instruments.
import type { Observed } from "../missing/observed.js";
import type { BoundModel } from "../model.js";

/**
 * The covariates of the outcome whose own models share a latent with it. Their instruments are the coefficients, in those
 * models, of columns that the outcome's model lacks.
 */
export function treatmentsOf(
  read: readonly string[],
  observed: readonly Observed[],
  { namedLatents, regressions }: Pick<BoundModel, "namedLatents" | "regressions">,
) {
  return observed.flatMap((column) => {
    const shared = [...namedLatents].flatMap(([name, latent]) =>
      read.includes(name) && column.reads.includes(name) ? latent : [],
    );
    if (shared.length === 0 || !read.includes(column.name)) return [];
    const instruments = regressions
      .filter(({ slopes }) => column.parameters.includes(slopes))
      .flatMap(({ formula, slopes }) =>
        formula.columns.flatMap(({ name, variables, latents }, j) =>
          latents || variables.every((one) => read.includes(one)) ? [] : { name, parameter: slopes.members[j].name },
        ),
      );
    return { column, shared, instruments };
  });
}
