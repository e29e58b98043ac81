// The model as mathematics, its priors, the notes on the data, and how to run it again.
import { groups } from "d3";
import { InputError, list } from "../../base/errors.js";
import type { Equation } from "../../dsl/display.js";
import { parseExpression } from "../../language/parse.js";
import { breakable, leftOut, note, type Section, table } from "../blocks.js";
import { type Content, markup, type Markup } from "../markup.js";
import { mathml } from "../mathml.js";
import type { ModelReport, PriorView } from "../types.js";

const MOST_PRIORS = 300;
/** In characters. The markup is some thirty times the text, and nobody reads a sum this long as mathematics. */
const LONGEST_EXPRESSION = 4000;

/** An expression that cannot be drawn is shown as written, since the fit that it describes is still worth reporting. */
function side(text: string): Markup {
  try {
    if (text.length <= LONGEST_EXPRESSION) return mathml(parseExpression(text, "equation"));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return markup`<code>${text}</code>`;
}

function equation({ left, right, note: remark, isDistribution }: Equation): Markup {
  return markup`<div class="equation"><div class="sides-of">
    <div>${side(left)}<math><mo form="infix">${isDistribution ? "∼" : "="}</mo></math></div><div>${side(right)}</div></div>
    ${remark !== undefined && note(remark)}</div>`;
}

function priorTable(priors: readonly PriorView[]): Content {
  const alike = groups(priors, ({ text, isDefault }) => `${Number(isDefault)}${text}`).map(([, members]) => members);
  const rows = alike.slice(0, MOST_PRIORS).map((members) => ({
    cells: [
      list(members.map(({ parameter }) => parameter)),
      markup`<code>${breakable(members[0].text)}</code>`,
      members[0].isDefault ? "default" : "script",
    ],
  }));
  const columns = ["Parameter", "Prior", "From"].map((heading) => ({ heading, words: true }));
  return [
    table("Priors", columns, rows),
    leftOut(rows.length, alike.length, "priors", "The run's run.json has them all."),
  ];
}

export function modelSection({ equations, priors, notes }: ModelReport): Section | undefined {
  if (equations.length + priors.length + notes.length === 0) return undefined;
  const body = markup`${equations.map(equation)}
    ${priors.length > 0 && markup`<h3>Priors</h3>${priorTable(priors)}`}
    ${notes.length > 0 && markup`<h3>Data</h3><ul>${notes.map((text) => markup`<li>${text}</li>`)}</ul>`}`;
  return { id: "model", title: "Model", body };
}

export function rerunSection({ rerun: { command, script } }: ModelReport, version: string): Section {
  const body = markup`${note(`With riskset ${version} and the same data, this command repeats the run.`)}
    <pre><code>${command}</code></pre><h3>Script</h3><pre><code>${script}</code></pre>`;
  return { id: "rerun", title: "Rerun", body };
}
