// Quotes text for a command or a script that the user is told to run.

export const shellWord = (word: string): string =>
  /^[\w./=:+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** Escapes whatever could end a line, or change how it is displayed. */
export const oneLine = (text: string) =>
  text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (mark) => `\\u{${(mark.codePointAt(0) ?? 0).toString(16)}}`);
export const quoted = (text: string) => `"${oneLine(text.replace(/["\\]/g, "\\$&"))}"`;

/** A path that starts with a dash would be read as a flag. */
export const shellPath = (path: string): string => shellWord(path.startsWith("-") ? `./${path}` : path);
