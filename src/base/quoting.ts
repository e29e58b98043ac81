// Quotes text for a command, a script or a CSV file, so that it stays text.

export const shellWord = (word: string): string =>
  /^[\w./=:+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** Escapes whatever could end a line, or change how it is displayed. */
export const oneLine = (text: string) =>
  text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (mark) => `\\u{${(mark.codePointAt(0) ?? 0).toString(16)}}`);
export const quoted = (text: string) => `"${oneLine(text.replace(/["\\]/g, "\\$&"))}"`;

/** A path that starts with a dash would be read as a flag. */
export const shellPath = (path: string): string => shellWord(path.startsWith("-") ? `./${path}` : path);

/** An apostrophe stops a spreadsheet from running the cell. Text that starts with one gets another, to be reversible. */
export const asCellText = (text: string) => (/^(?:\s*[-=+@]|['\t\r\n])/.test(text) ? `'${text}` : text);

export function csvField(text: string, guard = asCellText): string {
  const safe = guard(text);
  // Spreadsheets in some countries split at semicolons, which would let a formula start in the middle of a cell.
  return /[",;\t\r\n]|^\s|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
