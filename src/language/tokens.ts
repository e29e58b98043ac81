// Splits the text of an expression into tokens, and points at what is wrong in it.
import { InputError, type Place } from "../base/errors.js";

export interface Token {
  readonly kind: "number" | "name" | "quotedName" | "text" | "symbol" | "end";
  /** Without its quotes, and a symbol in its one canonical spelling. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

export interface ExpressionSource {
  readonly text: string;
  readonly place: Place | string;
}

const SPACE = /\s*/y;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?L?/y;
const ASCII_NAME = /[A-Za-z_.][\w.]*/y;
const SYMBOL = /===|!==|%in%|\*\*|&&|\|\||[=!<>]=|[-+*/^<>&|!(),=:~]/y;
/** A level made by R's `cut`, such as (50,60], whose brackets do not pair up. */
const HALF_OPEN_INTERVAL = /\((?:[-+\d.e ]|Inf)+,(?:[-+\d.e ]|Inf)+\]|\[(?:[-+\d.e ]|Inf)+,(?:[-+\d.e ]|Inf)+\)/y;
const SPELLINGS = new Map([
  ["===", "=="],
  ["!==", "!="],
  ["**", "^"],
  ["&&", "&"],
  ["||", "|"],
]);
const ADVICE: readonly (readonly [characters: string, fix: string])[] = [
  ["“”‘’", "Use straight quotes, as in  arm == 'A'"],
  ["−–—", "Use the keyboard's minus sign:  -"],
  ["≤≥≠", "Write  <=  >=  or  !="],
  ["$", "Name the column alone:  age  rather than  data$age"],
  ["%", "The only such operator is %in%. For a remainder write  x - n * floor(x / n)"],
  ["?", "Write  ifelse(condition, a, b)"],
  ["[]", "A label follows its name with no space, as in  beta[age].  Write a list of values as  c(1, 2)"],
];
const CONTEXT = 60;

/** An error that shows the text with a caret under `position`. */
export function syntaxError(
  { text, place }: ExpressionSource,
  position: number,
  cause: string,
  fix?: string,
): InputError {
  const from = Math.max(0, position - CONTEXT);
  const before = (from > 0 ? "…" : "") + text.slice(from, position);
  const after = text.slice(position, position + CONTEXT) + (position + CONTEXT < text.length ? "…" : "");
  const shown = (before + after).replace(/\s/g, " ");
  return new InputError(place, `${cause}\n  ${shown}\n  ${" ".repeat(before.length)}^`, fix);
}

function match(pattern: RegExp, text: string, position: number): string {
  pattern.lastIndex = position;
  return pattern.exec(text)?.[0] ?? "";
}

/** The name that starts at `position`, without any label; empty if there is none. */
export function nameAt(text: string, position: number): string {
  const ascii = match(ASCII_NAME, text, position);
  // Unicode classes take a millisecond to compile, so they wait until they are needed.
  if (!(text.charCodeAt(position + ascii.length) > 127)) return ascii;
  return match(/[\p{L}_.][\p{L}\p{M}\p{N}_.]*/uy, text, position);
}

/** The position after the label that opens at `open`, or -1 if it is never closed. */
export function labelEnd(text: string, open: number): number {
  for (let position = open + 1, depth = 1; position < text.length; position++) {
    const interval = match(HALF_OPEN_INTERVAL, text, position);
    if (interval) position += interval.length - 1;
    else if (text[position] === "[") depth++;
    else if (text[position] === "]" && --depth === 0) return position + 1;
  }
  return -1;
}

function quoted(source: ExpressionSource, start: number): Token {
  const { text } = source;
  const quote = text[start];
  let value = "";
  for (let position = start + 1; position < text.length; position++) {
    if (text[position] === quote) {
      if (quote === "`" && value === "") throw syntaxError(source, start, "there is no name between the backticks.");
      return { kind: quote === "`" ? "quotedName" : "text", text: value, start, end: position + 1 };
    }
    if (text[position] === "\\" && "\\'\"`".includes(text[position + 1])) position++;
    value += text[position];
  }
  throw syntaxError(source, start, "this quote is never closed.", `Add the closing ${quote}`);
}

function tokenAt(source: ExpressionSource, start: number): Token {
  const { text } = source;
  if ("'\"`".includes(text[start])) return quoted(source, start);
  const number = match(NUMBER, text, start);
  if (number) return { kind: "number", text: number.replace("L", ""), start, end: start + number.length };
  const name = nameAt(text, start);
  if (name) {
    const open = start + name.length;
    const end = text[open] === "[" ? labelEnd(text, open) : open;
    if (end < 0) throw syntaxError(source, open, "this bracket is never closed.", "Add the closing ]");
    return { kind: "name", text: text.slice(start, end), start, end };
  }
  const symbol = match(SYMBOL, text, start);
  if (symbol) return { kind: "symbol", text: SPELLINGS.get(symbol) ?? symbol, start, end: start + symbol.length };
  const character = String.fromCodePoint(text.codePointAt(start) ?? 0);
  const advice = ADVICE.find(([characters]) => characters.includes(character))?.[1];
  const fix = advice ?? "If it is part of a column's name, put the name in backticks, as in  `weight (kg)`";
  throw syntaxError(source, start, `the character ${character} means nothing here.`, fix);
}

/** The last token is always `end`. */
export function tokenize(source: ExpressionSource): Token[] {
  const { text } = source;
  const tokens: Token[] = [];
  for (let position = match(SPACE, text, 0).length; position < text.length;) {
    const token = tokenAt(source, position);
    tokens.push(token);
    position = token.end + match(SPACE, text, token.end).length;
  }
  tokens.push({ kind: "end", text: "", start: text.length, end: text.length });
  return tokens;
}
