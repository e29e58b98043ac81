// Flat priors in a mixture. Whatever one class's parameters do, the others can explain every subject.
import { classOf } from "../model/class-names.js";
import type { BoundModel } from "../model/model.js";
import type { Finding } from "./finding.js";
import type { Priors } from "./priors.js";

export function classFindings({ classes }: BoundModel, priors: Priors): Finding[] {
  const names = priors.flat.filter(
    (name) => classOf(name) !== undefined && !priors.of(name).block.onlyInPriors && !priors.entangled.has(name),
  );
  const behaviour =
    "stays above a positive bound as one class's parameters go to their limits, since the other classes can explain every subject";
  return classes && names.length > 0 ? [{ names, behaviour }] : [];
}
