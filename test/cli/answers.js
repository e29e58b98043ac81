// What a run is asked, by the release that saved it and by this one. It is JavaScript so that a script can use it too.

const WORDS = ["runDirectory", "run", "report", "notes", "warnings", "text", "findings", "skipped"];

/** Each number in a result, by its path. An item of a list goes by its labels where it has some, since lists may grow. */
function numbersIn(value, path, found) {
  if (typeof value === "number" && Number.isFinite(value)) found[path] = Number(value.toPrecision(9));
  if (typeof value !== "object" || value === null) return found;
  const seen = new Map();
  for (const [key, item] of Object.entries(value)) {
    const labels = Array.isArray(value) ? [item?.name, item?.term, item?.test, item?.target].filter(Boolean) : [key];
    const label = labels.join(" ");
    seen.set(label, (seen.get(label) ?? 0) + 1);
    const step = seen.get(label) > 1 || label === "" ? `${label}#${seen.get(label)}` : label;
    if (!WORDS.includes(key)) numbersIn(item, `${path}/${step}`, found);
  }
  return found;
}

/** The numbers that the library `riskset` gives for a run. A question that it refuses adds none. */
export async function answersOf(riskset, run, prediction, onRefusal = () => {}) {
  const questions = {
    summary: async () => (await riskset.summary(run)).parameters.map(({ name, mean, sd }) => ({ name, mean, sd })),
    predict: async () => (await riskset.predict(run, prediction)).map(({ target, mean, sd }) => ({ target, mean, sd })),
    compare: () => riskset.compare(run, { report: false }),
    assess: () => riskset.assess(run, { report: false, horizon: prediction.times[0] }),
  };
  const found = {};
  for (const [name, ask] of Object.entries(questions)) {
    try {
      numbersIn(await ask(), name, found);
    } catch (error) {
      if (!(error instanceof riskset.InputError)) throw error;
      onRefusal(name, error);
    }
  }
  return found;
}
