// Decides whether a model's posterior exists, and words the verdict.
import { list } from "../base/errors.js";
import type { BoundModel } from "../model/model.js";
import { printKey } from "../model/print.js";
import { priorWarnings } from "./advice.js";
import { type LikelihoodFactor, factorsOf, isEventAtZero } from "./cases.js";
import { byCause, namingCause } from "./causes.js";
import { classFindings } from "./classes.js";
import { abridged, type Finding } from "./finding.js";
import { indexFindings, underIndexes } from "./indexes.js";
import { judge, type Judgement } from "./judge.js";
import { underLatents, wideFindings } from "./latents.js";
import { Priors } from "./priors.js";
import { membersOf } from "./proof.js";
import { notEstablished, type ProprietyCheck } from "./propriety.js";

function exampleFor(name: string, priors: Priors): string {
  const { domain } = priors.of(name).block;
  return `${printKey(name)}: ${{ real: "normal(0, 2.5)", positive: "logNormal(0, 2.5)", probability: "beta(1, 1)", correlation: "lkj(2)" }[domain]}`;
}

function improperText({ names, behaviour, remedy }: Finding, basis: string | undefined, priors: Priors): string {
  const isOne = names.length === 1;
  const isFlat = names.every((name) => priors.of(name).improper);
  const opening = isFlat
    ? `${list(names)} ${isOne ? "has a flat prior" : "have flat priors"}.`
    : `The prior on ${list(names)} has too heavy a tail.`;
  const fix = `Give ${isOne ? "it a" : "them"} ${isFlat ? "proper" : "lighter-tailed"} ${isOne ? "prior" : "priors"}, such as  ${exampleFor(names[0], priors)}`;
  return `${opening} ${basis ? `${basis}, the` : "The"} likelihood ${behaviour}.\n${fix}${remedy ? `,  or ${remedy}.` : ""}`;
}

function properText(judged: readonly { factor: LikelihoodFactor; judgement: Judgement }[], priors: Priors): string {
  const proofs = judged.flatMap(({ factor, judgement }) => {
    if (judgement.kind !== "proper" || judgement.treated.length === 0) return [];
    const of = factor.cause ? `cause ${factor.cause.label}` : factor.response?.name;
    const what = of === undefined ? "The likelihood" : `The likelihood of ${of}`;
    return `${what} has a finite integral over ${list(judgement.treated, { most: 6 })}${judgement.basis ? `, ${judgement.basis}` : ""}: ${factor.conditions.theorem}.`;
  });
  const bound = "Every prior is proper, and the likelihood cannot outgrow the priors.";
  return proofs.length === 0 ? bound : `${proofs.join(" ")}${priors.flat.length > 0 ? "" : " Every prior is proper."}`;
}

export async function judgePropriety(model: BoundModel): Promise<ProprietyCheck> {
  const priors = new Priors(model);
  const judged: { factor: LikelihoodFactor; judgement: Judgement }[] = [];
  const factors = factorsOf(model)
    .flatMap((factor) => byCause(factor, model))
    .map((factor) => underLatents(underIndexes(factor, model), model, priors));
  for (const factor of factors)
    judged.push({ factor, judgement: await judge(factor.cause?.model ?? model, factor, priors) });

  const refuted = judged.flatMap(({ factor, judgement }) =>
    judgement.kind === "improper"
      ? judgement.findings.map((finding) => ({ finding: namingCause(finding, factor), basis: judgement.basis }))
      : [],
  );
  refuted.push(
    ...[...wideFindings(model, priors), ...classFindings(model, priors), ...indexFindings(model, priors)].map(
      (finding) => ({
        finding,
        basis: undefined,
      }),
    ),
  );
  if (refuted.length > 0) {
    const texts = abridged(refuted.map(({ finding, basis }) => improperText(finding, basis, priors)));
    const culprits = [...new Set(refuted.flatMap(({ finding }) => finding.names))];
    return {
      propriety: { verdict: "improper", culprits, reason: `The posterior does not exist. ${texts.join("\n")}` },
      warnings: [],
    };
  }

  const warnings = await priorWarnings(model, factors, priors);
  const unchecked = model.priors.flatMap(({ block, positions, distribution }) =>
    distribution.unchecked ? Array.from(positions, (k) => block.members[k].name) : [],
  );
  if (unchecked.length > 0) {
    const reason = `It is not established that the posterior exists: riskset cannot tell whether the prior that you wrote for ${list(unchecked)} is proper. Make sure that it has a finite integral.`;
    return notEstablished(unchecked, reason, warnings);
  }
  const proved = new Set(judged.flatMap(({ judgement }) => (judgement.kind === "proper" ? judgement.treated : [])));
  const open = judged.filter(({ judgement }) => judgement.kind === "unknown");
  const unproved = priors.flat.filter((name) => !proved.has(name));
  if (open.length === 0 && unproved.length === 0)
    return { propriety: { verdict: "proper", culprits: [], reason: properText(judged, priors) }, warnings };

  const hasEventAtZero = model.modelFrame.outcome?.time.some((_, row) => isEventAtZero(model, row));
  const suspects = open.flatMap(({ factor: { conditions } }) => {
    const needs = conditions.needs.filter(({ per }) => per === "event" || hasEventAtZero);
    // Where no bound is known, no prior would help.
    return needs.every(({ blocks }) => blocks) ? needs.flatMap(({ blocks = [] }) => membersOf(blocks)) : [];
  });
  const culprits =
    unproved.length > 0 ? unproved : [...new Set(suspects.filter((name) => !priors.hasExponentialMoments(name)))];
  const cause =
    unproved.length > 0
      ? `riskset has no proof that covers the flat ${unproved.length === 1 ? "prior" : "priors"} on ${list(unproved)}, given these data and the other priors. Use proper priors there.`
      : `the likelihood may be unbounded, and riskset has no proof that the priors outweigh it.${culprits.length > 0 ? ` Try lighter tails on ${list(culprits)}.` : ""}`;
  const reason = `It is not established that the posterior exists: ${cause} If there is no posterior, the draws mean nothing, even if they seem to converge.`;
  return notEstablished(culprits, reason, warnings);
}
