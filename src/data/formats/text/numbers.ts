// Numbers as people write them, and which of the point and the comma is the decimal mark.

/** How a number is written. In 1.234 and 1,234 the mark is ambiguous, since it may group thousands. */
export const Spelling = { whole: 1, point: 2, ambiguousPoint: 4, comma: 8, ambiguousComma: 16, grouped: 32 } as const;
const { whole, point, ambiguousPoint, comma, ambiguousComma, grouped } = Spelling;

export type DecimalMark = "." | ",";

/** Digits go in threes, or in India in twos before the last three. */
function pattern(mark: string, group: string): RegExp {
  const groups = `[1-9]\\d{0,2}(?:${group}\\d{3}){1,6}|[1-9]\\d{0,2}(?:[ '’]\\d{3}){1,6}`;
  const indian = group === "," ? "|[1-9]\\d?(?:,\\d\\d){1,6},\\d{3}" : "";
  return new RegExp(
    `^[-+]?(?:(?:\\d+(?:${mark}\\d*)?|${mark}\\d+)(?:e[-+]?\\d+)?|(?:${groups}${indian})(?:${mark}\\d+)?)$`,
    "i",
  );
}
const PATTERNS = { ".": pattern("\\.", ","), ",": pattern(",", "\\.") };
const INFINITE = /^[-+]?inf(?:inity)?$/i;
const FULL_WIDTH_OFFSET = 0xfee0;

const inAscii = (word: string) =>
  word.replace(/[−\u00a0\u2009\u202f\uff0b-\uff19]/g, (sign) =>
    sign >= "\uff0b" ? String.fromCharCode(sign.charCodeAt(0) - FULL_WIDTH_OFFSET) : sign === "−" ? "-" : " ",
  );

/** Whether a whole number is too long for a double, so that two identifiers could round to one number. */
export const losesDigits = (word: string): boolean =>
  word.length > 15 &&
  word.length < 40 &&
  /^[1-9]\d+$/.test(word) &&
  String(Number(word)) !== word &&
  BigInt(Number(word)) !== BigInt(word);

const ZERO = 48;

/** The zeros that a written number need not have: 16 for each at its start, and 1 for each at the end of its decimals. */
export function paddingOf(word: string): number {
  let before = 0;
  let after = 0;
  while (word.charCodeAt(before) === ZERO && word.charCodeAt(before + 1) >= ZERO && before < 15) before++;
  while (word.charCodeAt(word.length - 1 - after) === ZERO && after < 15) after++;
  return 16 * before + (after > 0 && (word.includes(".") || word.includes(",")) ? after : 0);
}

/** A number as it was written, given its `paddingOf`. */
export const padded = (value: number, padding: number): string =>
  `${"0".repeat(padding >> 4)}${value}${padding % 16 > 0 && Number.isInteger(value) ? "." : ""}${"0".repeat(padding % 16)}`;

/** A word's value, or NaN if it is not a number with that decimal mark. */
export function numberOf(word: string, mark: DecimalMark): number {
  const text = inAscii(word);
  if (INFINITE.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (!PATTERNS[mark].test(text) || losesDigits(text)) return NaN;
  return Number(mark === "." ? text.replace(/[, '’]/g, "") : text.replace(/[. '’]/g, "").replace(",", "."));
}

/** A word's `Spelling` flags, or 0 if it is not a number. */
export function spellingOf(word: string): number {
  const withPoint = numberOf(word, ".");
  const withComma = numberOf(word, ",");
  const text = inAscii(word);
  if (Number.isNaN(withComma)) return Number.isNaN(withPoint) ? 0 : point | (text.includes(",") ? grouped : 0);
  if (Number.isNaN(withPoint)) return comma | (text.includes(".") ? grouped : 0);
  return withPoint === withComma ? whole : text.includes(".") ? ambiguousPoint : ambiguousComma;
}

/** The spellings in which the other sign would have to group thousands. */
export const groupedUnder = (mark: DecimalMark): number => (mark === "." ? ambiguousComma : ambiguousPoint);

/**
 * A column's decimal mark, or `undefined` if that would be a guess.
 * @param own The union of the column's spellings.
 * @param file The same over all the columns of numbers.
 * @param stated The option `decimal`, which decides only what the column itself leaves ambiguous.
 */
export function decimalMark(
  own: number,
  file: number,
  delimiter: string,
  stated?: DecimalMark,
): DecimalMark | undefined {
  const clear = file & (point | comma);
  if (own & point && own & comma) return undefined;
  if (own & (point | comma)) {
    const mark = own & point ? "." : ",";
    if (stated === mark || own & grouped) return mark;
    // Beside 2.5, 1,228 may be a typing error. Between commas, "1,2" may be a list.
    return own & groupedUnder(mark) || (mark === "," && delimiter === "," && clear & point) ? undefined : mark;
  }
  if (!(own & (ambiguousPoint | ambiguousComma))) return ".";
  if (stated || (own & ambiguousPoint && own & ambiguousComma)) return stated;
  // Marks are taken to group thousands only in a column that also has smaller, whole numbers.
  if (own & ambiguousComma) return clear === comma ? "," : clear === point && own & whole ? "." : undefined;
  if (clear & comma) return clear === comma && own & whole ? "," : undefined;
  return clear === point || delimiter === "," || (delimiter !== ";" && !(own & whole)) ? "." : undefined;
}
