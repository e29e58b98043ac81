// The units of time that can be converted into each other.

/** The length of a year in R's survival package. */
export const DAYS_IN_YEAR = 365.25;

const DAYS_IN_UNIT = new Map([
  ["second", 1 / 86_400],
  ["minute", 1 / 1440],
  ["hour", 1 / 24],
  ["day", 1],
  ["week", 7],
  ["month", DAYS_IN_YEAR / 12],
  ["year", DAYS_IN_YEAR],
]);

export const TIME_UNITS = "hours, days, weeks, months or years";

/** The length in days of a unit, named in the singular or the plural. */
export const daysIn = (unit: string | undefined): number | undefined =>
  DAYS_IN_UNIT.get(unit?.trim().toLowerCase().replace(/s$/, "") ?? "");
