// The opening of a report: its verdict and warnings.
import { count } from "../base/errors.js";
import { leftOut } from "./blocks.js";
import { type Content, markup, type Markup } from "./markup.js";

export type Tone = "good" | "caution" | "bad";

export function leadSection(
  tone: Tone,
  headline: string,
  body: Content,
  warnings: readonly string[],
  most = Infinity,
): Markup {
  const items = warnings.slice(0, most).map((warning) => markup`<li class="lines">${warning}</li>`);
  return markup`<section id="verdict" class="verdict ${tone}">
    <h2><span class="sign" aria-hidden="true">${{ good: "✓", caution: "!", bad: "✕" }[tone]}</span>${headline}</h2>
    ${body}${items.length > 0 && markup`<h3>${count(warnings.length, "warning")}</h3><ul>${items}</ul>`}${leftOut(items.length, warnings.length, "warnings", "The summary command prints them all.")}</section>`;
}
