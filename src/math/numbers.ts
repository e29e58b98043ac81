// Keeps numbers finite and within limits.

export const finiteOrNull = (value: number) => (Number.isFinite(value) ? value : null);

/** Rounds down to a whole number, then keeps it within the limits. */
export const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(most, Math.floor(value)));
