// The bytes that the CSV scanner and writer use. In a file of their own, the bundler inlines them as numbers.
export const LINE_FEED = 10;
export const RETURN = 13;
export const QUOTE = 34;
export const COMMA = 44;
export const MINUS = 45;
export const POINT = 46;
export const ZERO = 48;
export const NINE = 57;
/** The placeholder for every character outside ASCII. Words that hold it cannot be compared by their bytes. */
export const NON_ASCII = 127;
