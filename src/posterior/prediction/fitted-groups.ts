// Groups of the fitted subjects, as they were followed.
import type { Cohort, Subject } from "./cohort.js";
import type { Law } from "./law.js";
import { alongPaths, areUnjoinedSpells, changingColumns } from "./paths.js";
import { overStrata } from "./strata.js";

export const followsPaths = (law: Law): boolean => changingColumns(law).length > 0 || areUnjoinedSpells(law);

export const fittedGroups = (law: Law, groups: readonly (readonly Subject[])[]): Cohort =>
  followsPaths(law) ? alongPaths(law, groups) : overStrata(law, law.fitted.source, groups);
