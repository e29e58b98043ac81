// Wrappers that put a prior on a rescaled parameter, in place of the parameter as it is reported.
import { define } from "../../src/dsl/define.js";
import type { Distribution, Lifetime } from "../../src/dsl/description.js";

type Wrapper = <Prior extends Distribution | Lifetime>(prior: Prior) => Prior;

function defineView(name: "atMean" | "atZero" | "perSd" | "onLink"): Wrapper {
  return define({
    name,
    arguments: { prior: { kind: "part", example: `${name}(normal(0, 2.5))` } },
    positional: ["prior"],
    distribution(binder) {
      const inner = binder.distribution("prior");
      return { ...inner, view: { ...inner.view, [name]: true } };
    },
  });
}

/** The prior is for an intercept or baseline at the mean covariates, not at covariates of 0. */
export const atMean: Wrapper = defineView("atMean");

/** The prior is truly meant for an intercept or baseline at covariates of 0, although that is far from the data. */
export const atZero: Wrapper = defineView("atZero");

/** The prior is for a slope per standard deviation of its covariate, not per unit. */
export const perSd: Wrapper = defineView("perSd");

/** The prior is for the log of a positive parameter, or the log odds of a probability. */
export const onLink: Wrapper = defineView("onLink");
