// Numbers as people write them, and which of the point and the comma is the decimal mark.

/** How a number is written. In 1.234 and 1,234 the mark is doubtful, since it may group thousands. */
export const Spelling = { whole: 1, point: 2, doubtfulPoint: 4, comma: 8, doubtfulComma: 16, grouped: 32 } as const;
const { whole, point, doubtfulPoint, comma, doubtfulComma, grouped } = Spelling;

export type Mark = "." | ",";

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
export const INFINITE = /^[-+]?inf(?:inity)?$/i;
const FULL_WIDTH_OFFSET = 0xfee0;

const inAscii = (word: string) =>
  word.replace(/[−\u00a0\u2009\u202f\uff0b-\uff19]/g, (sign) =>
    sign >= "\uff0b" ? String.fromCharCode(sign.charCodeAt(0) - FULL_WIDTH_OFFSET) : sign === "−" ? "-" : " ",
  );

/** Two such identifiers could round to one number. */
export const losesDigits = (word: string): boolean =>
  word.length > 15 &&
  word.length < 40 &&
  /^[1-9]\d+$/.test(word) &&
  String(Number(word)) !== word &&
  BigInt(Number(word)) !== BigInt(word);

/** NaN if the word is not a number with that decimal mark. */
export function numberOf(word: string, mark: Mark): number {
  const text = inAscii(word);
  if (INFINITE.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (!PATTERNS[mark].test(text) || losesDigits(text)) return NaN;
  return Number(mark === "." ? text.replace(/[, '’]/g, "") : text.replace(/[. '’]/g, "").replace(",", "."));
}

/** 0 if the word is not a number. */
export function spellingOf(word: string): number {
  const [withPoint, withComma] = [numberOf(word, "."), numberOf(word, ",")];
  const text = inAscii(word);
  if (Number.isNaN(withComma)) return Number.isNaN(withPoint) ? 0 : point | (text.includes(",") ? grouped : 0);
  if (Number.isNaN(withPoint)) return comma | (text.includes(".") ? grouped : 0);
  return withPoint === withComma ? whole : text.includes(".") ? doubtfulPoint : doubtfulComma;
}

/** The spellings in which the other sign would have to group thousands. */
export const groupedUnder = (mark: Mark): number => (mark === "." ? doubtfulComma : doubtfulPoint);

/**
 * A column's decimal mark, or `undefined` if that would be a guess.
 * @param own The union of the column's spellings.
 * @param file The same over all the columns of numbers.
 * @param stated The user's word, which settles only what the column itself leaves open.
 */
export function decimalMark(own: number, file: number, delimiter: string, stated?: Mark): Mark | undefined {
  const clear = file & (point | comma);
  if (own & point && own & comma) return undefined;
  if (own & (point | comma)) {
    const mark = own & point ? "." : ",";
    if (stated === mark || own & grouped) return mark;
    // Beside 2.5, 1,228 may be a slip of the finger. Between commas, "1,2" may be a list.
    return own & groupedUnder(mark) || (mark === "," && delimiter === "," && clear & point) ? undefined : mark;
  }
  if (!(own & (doubtfulPoint | doubtfulComma))) return ".";
  if (stated || (own & doubtfulPoint && own & doubtfulComma)) return stated;
  // Marks are taken to group thousands only in a column that also has smaller, whole numbers.
  if (own & doubtfulComma) return clear === comma ? "," : clear === point && own & whole ? "." : undefined;
  if (clear & comma) return clear === comma && own & whole ? "," : undefined;
  return clear === point || delimiter === "," || (delimiter !== ";" && !(own & whole)) ? "." : undefined;
}
