// The opening of a report on several runs.
import { count } from "../base/errors.js";
import { type Content, markup, type Markup } from "./markup.js";

export type Tone = "good" | "caution" | "bad";

export function leadSection(tone: Tone, headline: string, body: Content, warnings: readonly string[]): Markup {
  const items = warnings.map((warning) => markup`<li class="lines">${warning}</li>`);
  return markup`<section id="verdict" class="verdict ${tone}">
    <h2><span class="sign" aria-hidden="true">${{ good: "✓", caution: "!", bad: "✕" }[tone]}</span>${headline}</h2>
    ${body}${items.length > 0 && markup`<h3>${count(items.length, "warning")}</h3><ul>${items}</ul>`}</section>`;
}
