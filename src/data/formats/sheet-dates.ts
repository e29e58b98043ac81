// Writes a sheet's dates and durations as text. Only a cell's number format tells them from numbers (ECMA-376, 18.8.30-31).
import { DAY, isoText } from "../calendar.js";

type Kind = "date" | "duration" | "number";

const BUILT_IN_DATES = /^(?:1[4-7]|2[27-9]|3[014-6]|5[0-8]|7[1-47]|81)$/;
const BUILT_IN_TIMES = /^(?:1[89]|2[01]|3[23]|4[5-7]|7[5689]|80)$/;

const attribute = (tag: string, name: string) => new RegExp(`\\s${name}=(["'])(.*?)\\1`).exec(tag)?.[2];
const tagsIn = (xml: string, list: string, item: string) =>
  new RegExp(`<(?:\\w+:)?${list}[\\s>][^]*?</(?:\\w+:)?${list}>`)
    .exec(xml)?.[0]
    .match(new RegExp(`<(?:\\w+:)?${item}\\s(?:[^<>"']|"[^"]*"|'[^']*')*>`, "g")) ?? [];

/** A format with a year, a month or a weekday shows a date. One with only days and the clock shows a length of time. */
function kindOf(code: string): Kind {
  const letters = code
    .toLowerCase()
    .replace(/&(?:quot|#34);/g, '"')
    .replace(/\[([hms])+\]/g, (_, unit: string) => (unit === "m" ? "s" : unit))
    .replace(/"[^"]*"|[\\_*].|\[[^\]]*\]|&#?\w+;|general|am\/pm|a\/p|(?<=s)[.,]0+/g, "")
    // An m after hours or before seconds is minutes.
    .replace(/h[^a-z]*m+|m+[^a-z]*s/g, "s");
  if (/[0#?]/.test(letters)) return "number";
  return /[yme]|ddd|aaa/.test(letters) ? "date" : /[dhs]/.test(letters) ? "duration" : "number";
}

/** The kind of each style, by the position that a cell gives in its attribute `s`. */
export function styleKinds(styles: string): Kind[] {
  const codes = new Map(
    tagsIn(styles, "numFmts", "numFmt").map((tag) => [attribute(tag, "numFmtId"), attribute(tag, "formatCode")]),
  );
  return tagsIn(styles, "cellXfs", "xf").map((tag) => {
    const id = attribute(tag, "numFmtId") ?? "0";
    const code = codes.get(id);
    if (code !== undefined) return kindOf(code);
    return BUILT_IN_DATES.test(id) ? "date" : BUILT_IN_TIMES.test(id) ? "duration" : "number";
  });
}

const CELL = /<((?:\w+:)?c)(\s[^<>]*[^<>/])>((?:<(?:\w+:)?f\b[^<]*(?:<\/(?:\w+:)?f>)?)?\s*<(?:\w+:)?v>)([^<]+)/g;

/** Days count from the end of 1899, with a 29 February 1900 that never was, or else from 1904. */
export function withDatesAsText(sheet: string, kinds: readonly Kind[], isFrom1904: boolean): string {
  return sheet.replace(CELL, (cell, name: string, attributes: string, between: string, value: string) => {
    const type = /\st=["'](\w+)/.exec(attributes)?.[1] ?? "n";
    const kind = kinds.at(Number(/\ss=["'](\d+)/.exec(attributes)?.[1] ?? 0)) ?? "number";
    if (type !== "d" && (type !== "n" || kind === "number")) return cell;
    const days = Number(value);
    const epoch = isFrom1904 ? Date.UTC(1904, 0) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
    // The time of day is stored as a fraction, which is not exact.
    const time = Math.round((days * DAY) / (kind === "date" ? 1000 : 1));
    const text = type === "d" ? value : kind === "date" ? isoText(epoch + 1000 * time) : `P0DT0H0M${time / 1000}S`;
    return `<${name}${attributes.replace(/\st=["']\w+["']/, "")} t="str">${between}${text}`;
  });
}
