// Groups of the fitted subjects, as they were followed.
import type { PredictionCohort, Subject } from "./cohort.js";
import { alongPaths, areUnjoinedSpells, changingColumns } from "./paths.js";
import type { Predictive } from "./predictive.js";
import { overStrata } from "./strata.js";

export const followsPaths = (predictive: Predictive): boolean =>
  changingColumns(predictive).length > 0 || areUnjoinedSpells(predictive);

export const fittedGroups = (predictive: Predictive, groups: readonly (readonly Subject[])[]): PredictionCohort =>
  followsPaths(predictive) ? alongPaths(predictive, groups) : overStrata(predictive, predictive.fitted.source, groups);
