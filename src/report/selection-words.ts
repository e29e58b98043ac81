// What the terminal and the report both say of selected coefficients.
import { list } from "../base/errors.js";
import type { Selection } from "../inference/selection.js";

export const selectionTitle = ({ family, measure, threshold }: Selection): string =>
  measure === "inclusion"
    ? `Inclusion probabilities for ${family}`
    : `Probabilities of an effect beyond ±${threshold} per SD, for ${family}`;

/** `bili` for `beta[bili]`. */
export const labelOf = (name: string): string => name.replace(/^[^[]*\[|\]$/g, "");

export function selectionSentence({ selected, size }: Selection): string {
  const chosen = selected.length > 0 ? list(selected.map(labelOf), { most: 30 }) : "none";
  return `Probability above 0.5: ${chosen}. The model size has a mean of ${size.mean.toFixed(1)}, with a 95% interval of ${size.lower} to ${size.upper}.`;
}

/** A line for each group, and for each member that is not its whole group. */
export const selectionRows = ({ groups }: Selection) =>
  groups.flatMap(({ members, ...group }) => {
    const isAlone = members.length === 1;
    return [
      { ...group, parameter: isAlone ? members[0].name : undefined, isMember: false },
      ...(isAlone ? [] : members).map((one) => ({
        ...one,
        name: labelOf(one.name),
        parameter: one.name,
        isMember: true,
      })),
    ];
  });
