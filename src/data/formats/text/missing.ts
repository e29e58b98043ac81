// The marks of a missing value: those of R, SAS, Stata, Python, databases and spreadsheets, and the user's own.
import { count, list } from "../../../base/errors.js";
import { asCellText } from "../../../base/quoting.js";
import { printName } from "../../../language/print.js";

/** Among words, only these spellings are missing: "Na" and "None" may well be levels. */
const WORDS = new Set(["NA", "NaN", "nan", "NaT", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "."]);
/** Among numbers and dates, any letter case is missing, as are the .a to .z of SAS and Stata. */
const AMONG_NUMBERS = /^(?:na|[-+]?nan|nat|#?n\/a|<na>|null|\\n|\.[a-z_]?)$/i;
/** #DIV/0!, #VALUE! and #NAME? in any language, and #N/A in several. */
const SHEET_ERROR = /^#(?:[¡¿]?[\p{Lu}/0]{3,12}[!?]|NV|N\/[DBV]|I\/T|Н\/Д)$/u;

export const isSheetError = (word: string): boolean => word.startsWith("#") && SHEET_ERROR.test(word);
export const isMissingWord = (word: string): boolean => WORDS.has(word) || isSheetError(word);
export const isMissingNumber = (word: string): boolean => AMONG_NUMBERS.test(word) || isSheetError(word);

/** Text as riskset's CSV has it. A level such as NA is guarded like a formula, so that it is not read back as missing. */
export const exportedText = (text: string): string => (isMissingWord(text) ? `'${text}` : asCellText(text));

/**
 * The option `missing` applies to every column, so the values that it removes are counted: 99 may be a code in one and
 * a time in another.
 */
export class MissingCodes {
  private readonly words: ReadonlySet<string>;
  private readonly numbers: ReadonlySet<number>;
  private readonly masked: string[] = [];

  constructor(marks: readonly (string | number)[] = []) {
    this.words = new Set(marks.map((mark) => String(mark).trim()).flatMap((mark) => [mark, asCellText(mark)]));
    this.numbers = new Set([...this.words].filter((word) => word !== "" && !Number.isNaN(Number(word))).map(Number));
  }

  isUserCode = (word: string): boolean => this.words.has(word);
  isMissingAmongNumbers = (word: string): boolean =>
    (this.words.has(word) && !this.numbers.has(Number(word))) || isMissingNumber(word);

  maskNumbers(name: string, values: Float64Array): void {
    if (this.numbers.size === 0) return;
    let cells = 0;
    for (let row = 0; row < values.length; row++) {
      if (!this.numbers.has(values[row])) continue;
      values[row] = NaN;
      cells++;
    }
    if (cells > 0) this.masked.push(`${count(cells, "value")} of ${printName(name)}`);
  }

  notes = (): string[] =>
    this.masked.length > 0
      ? [
          `took ${list([...this.numbers].map(String), { last: "or" })} as missing in ${list(this.masked, { most: 100 })}.`,
        ]
      : [];
}

/** The dashes of the GDC, and the bracketed phrases of TCGA. Neither is likely to be a level of any column. */
const CLEAR_MARK = /^'?(?:[-–—]{2,3}|\[(?:not [a-z]+|unknown|discrepancy|pending|completed)\])$/i;
const LIKELY_MARK =
  /^'?(?:[-–—_?*]{1,3}|\(?(?:not[ _](?:available|applicable|evaluated|reported|recorded|done|known)|unknown|missing|blank(?:\(s\))?|none|unk|n\.?[adk]\.?)\)?)$/i;

export const isClearMissingMark = (word: string): boolean => CLEAR_MARK.test(word);
/** Whether a word among numbers or dates probably means missing. It is a value until the option `missing` lists it. */
export const isLikelyMissingMark = (word: string): boolean => CLEAR_MARK.test(word) || LIKELY_MARK.test(word);
