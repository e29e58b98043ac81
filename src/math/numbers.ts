// Keeps numbers finite and within limits.

export const finiteOrNull = (value: number) => (Number.isFinite(value) ? value : null);

/** How many of something a budget allows, within limits. */
export const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(most, Math.floor(value)));
