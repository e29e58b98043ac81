// Splits a column's name into words, and says what each word suggests that the column is for.

/** A word has the first role whose pattern matches all of it. */
const VOCABULARY = {
  time: "times?|tte|aval|tenure|lifespan|lenfol|t(?:ie|e)mpo|temps|zeit",
  length: "duration|dur|length|len|period|spell|elapsed|cycles?|miles|mileage|km|kilometers|distance",
  unit: "hours?|hrs?|days?|weeks?|wks?|months?|mos?|mths?|mons?|years?|yrs?|minutes|seconds",
  date: "dates?|dt|dat|datetime|timestamp",
  start:
    "start(?:ed)?|begin|entry|enter|entered|enrol+(?:ed|ment)?|rand(?:om\\w*)?|index|trunc\\w*|hired?|join(?:ed)?|signup|install(?:ed)?|inclusion|doe",
  onset: "diag(?:nosis|nosed)?|dx|dg|surgery|surg|operation|op|admission|admit(?:ted)?|onset|baseline|transplant|tx",
  end: "stop|end(?:ed)?|exit|last|final|dox|adt",
  follow: "follow|followed|followup|fu|fup|flw|fol|contact|seen|obs|observation|known",
  inspection: "inspect(?:ion|ed)?|exam(?:ination)?|monitoring|visit",
  lower: "lower|left|low|lo|lb|min|l",
  upper: "upper|right|high|hi|ub|max|r|u",
  status: "status|stat|state|outcome|cause|estado|statut",
  event:
    "events?|evt|evnt|evento|delta|incident|observed|fail(?:ed|ures?)?|churn(?:ed)?|attrition|turnover|exited|quit|cancel+(?:ed|ation)?|terminat(?:ed|ion)|default(?:ed)?|arrest(?:ed)?|dropout",
  censored: "censored|cnsr|suspended|suspension|survived|alive|living|active|retained",
  censoring: "cen|cens|censor|censoring|censura|censure",
  death: "death|deaths|dead|died|die|dth|dod|deceased|mort|mortality|expired?|vital|os|muerte|[oó]bito|d[eé]c[eè]s|tod",
  survival: "survival|surv|srv|overall",
  relapse: "relapsed?|rel|recur(?:red|rence)?|rec|rfs|dfs|dfi|efs|progress(?:ed|ion)?|prog|pfs|pfi|ttp",
  endpoint: "dss|css|dmfs|mfs|lrfs|metastasis|specific|disease|free",
  age: "age",
  birth: "birth|brth|dob|born|bth",
  baseline:
    "sex|gender|male|female|race|marital|married|smok\\w*|meno\\w*|performance|ecog|stage|grade|prior|previous|prev|history|hx|family|education|school|insurance",
  filler:
    "to|of|at|in|on|is|has|the|from|since|until|up|or|and|flag|ind|indicator|code|recode|patients?|pt|s|any|life|study|cutoff|used|risk|company|service|account|customer|subscription|bound|limit|label|value|yn|still|demographic|diagnoses|clinical",
} as const;

export type Role = keyof typeof VOCABULARY;

const PATTERNS = Object.entries(VOCABULARY).map(
  ([role, words]) => [role as Role, new RegExp(`^(?:${words})$`, "u")] as const,
);
const roleOf = (word: string) => PATTERNS.find(([, pattern]) => pattern.test(word))?.[0];

/** These words are often joined to another with no separator, as in `rfstime` and `ageentry`. */
const JOINED = [
  /^(.+?)(time|days|months|years|status|stat|cens|censor|event|date|dat|dt|start|stop|entry|exit)$/,
  /^(time|days|date|status|event|surv|cens)(.+)$/,
];

export interface ParsedName {
  readonly words: readonly string[];
  readonly roles: ReadonlySet<Role>;
  /** The words that say which event is meant: `os` in `os_months`, `graft` in `graft_status`, `2` in `t2`. */
  readonly topic: readonly string[];
  /** Whether it has a word of no known role, as `wait_time` does, and so may be about something other than the outcome. */
  readonly isQualified: boolean;
}

function splitJoined(word: string): string[] {
  const parts = roleOf(word) ? undefined : JOINED.map((pattern) => pattern.exec(word)).find(Boolean);
  return parts ? parts.slice(1).flatMap(splitJoined) : [word];
}

const TOPICAL: readonly (Role | undefined)[] = ["death", "survival", "relapse", "endpoint", "onset", undefined];

export function parseName(name: string): ParsedName {
  const spaced = name.slice(0, 200).replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/gu, " ");
  const words = (spaced.toLowerCase().match(/\p{L}+|\d+/gu) ?? []).flatMap(splitJoined);
  const roles = words.map(roleOf);
  // One letter is a qualifier in `rtime` and `ltime`, and the role itself in `t2` and `d2`.
  const isBareLetter = (word: string, k: number) =>
    k === 0 && /^[tde]$/.test(word) && !roles.slice(1).some((role) => role === "time" || role === "status");
  const isInitial = (word: string) => /^[lru]$/.test(word) && words.length > 1;
  return {
    words,
    roles: new Set(roles.filter((role) => role !== undefined)),
    topic: words.filter((word, k) => (TOPICAL.includes(roles[k]) || isInitial(word)) && !isBareLetter(word, k)),
    isQualified: words.some((word, k) => roles[k] === undefined && word.length > 1),
  };
}

export const hasRole = (name: ParsedName, ...roles: Role[]): boolean => roles.some((role) => name.roles.has(role));

/** The endpoint that a name is about, if it has the words of a well-known one. */
function endpointOf(name: ParsedName): string | undefined {
  if (hasRole(name, "relapse")) return "relapse";
  if (hasRole(name, "endpoint") || name.isQualified) return undefined;
  return hasRole(name, "death", "survival") ? "death" : undefined;
}

/** How strongly the names of a time and a status say that they belong together, from -2 to 3. */
export function nameAffinity(time: ParsedName, status: ParsedName): number {
  const [a, b] = [time, status].map(({ topic }) => topic.join(""));
  const [first, second] = [a, b].map((topic) => /\d$/.exec(topic)?.[0]);
  if (a !== b && (first ?? second) !== undefined) return first === second ? 2 : first && second ? -2 : 0;
  if (a === "" || b === "") return a === b || (endpointOf(time) ?? endpointOf(status)) === "death" ? 1 : 0;
  if (a === b) return 3;
  const isAbbreviation = a.startsWith(b) || b.startsWith(a) || (b.length > 2 && a.endsWith(b));
  if (isAbbreviation || (endpointOf(time) !== undefined && endpointOf(time) === endpointOf(status))) return 2;
  // A survival time serves for death from one cause too.
  return endpointOf(time) === "death" && hasRole(status, "death") ? 2 : -2;
}

const UNITS = ["hours", "days", "weeks", "minutes", "months", "years", "seconds"];

export function unitInName({ words }: ParsedName): string | undefined {
  const word = words.find((one) => roleOf(one) === "unit")?.replace(/^mt/, "mo");
  return word && UNITS.find((unit) => unit.startsWith(word.slice(0, word.startsWith("m") ? 2 : 1)));
}
