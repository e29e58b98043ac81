// The marks of a missing value: those of R, SAS, Stata, Python, databases and spreadsheets, and the user's own.
import { count, list } from "../../../base/errors.js";
import { printName } from "../../../language/print.js";

/** Among words, only these spellings are missing: "Na" and "None" may well be levels. */
const WORDS = new Set(["NA", "NaN", "nan", "NaT", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "."]);
/** Among numbers and dates, so are other letter cases, and the .a to .z of SAS and Stata. */
const AMONG_NUMBERS = /^(?:na|[-+]?nan|nat|#?n\/a|<na>|null|\\n|\.[a-z_]?)$/i;
/** #DIV/0!, #VALUE! and #NAME? in any language, and #N/A in several. */
const SHEET_ERROR = /^#(?:[¡¿]?[\p{Lu}/0]{3,12}[!?]|NV|N\/[DBV]|I\/T|Н\/Д)$/u;

export const isSheetError = (word: string): boolean => word.startsWith("#") && SHEET_ERROR.test(word);
export const isMissingWord = (word: string): boolean => WORDS.has(word) || isSheetError(word);
export const isMissingNumber = (word: string): boolean => AMONG_NUMBERS.test(word) || isSheetError(word);

/** The user's marks apply to every column, so what they struck is counted: 99 may be a code in one and a time in another. */
export class Missing {
  private readonly words: ReadonlySet<string>;
  private readonly numbers: ReadonlySet<number>;
  private readonly struck: string[] = [];

  constructor(marks: readonly (string | number)[] = []) {
    this.words = new Set(marks.map((mark) => String(mark).trim()));
    this.numbers = new Set([...this.words].filter((word) => word !== "" && !Number.isNaN(Number(word))).map(Number));
  }

  isOwn = (word: string): boolean => this.words.has(word);
  amongNumbers = (word: string): boolean =>
    (this.words.has(word) && !this.numbers.has(Number(word))) || isMissingNumber(word);

  strikeNumbers(name: string, values: Float64Array): void {
    if (this.numbers.size === 0) return;
    let cells = 0;
    for (let row = 0; row < values.length; row++) {
      if (!this.numbers.has(values[row])) continue;
      values[row] = NaN;
      cells++;
    }
    if (cells > 0) this.struck.push(`${count(cells, "value")} of ${printName(name)}`);
  }

  notes = (): string[] =>
    this.struck.length > 0
      ? [
          `took ${list([...this.numbers].map(String), { last: "or" })} as missing in ${list(this.struck, { most: 100 })}.`,
        ]
      : [];
}
