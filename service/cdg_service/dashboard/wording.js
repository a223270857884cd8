// The service's errors in the page's own words. The service speaks to programmers, of routes, fields and types.
//
// api.js passes every error through here, so a view just shows `error.message`, or each of `error.faults` at its field.
// To reword one more message, add a line to PHRASES. One that is not known, and still sounds like the API, is
// replaced by a general sentence.
import { capitalized } from "./format.js";

// A user's own text, as the service quotes it. It is never reworded.
const QUOTED = /((?<![\p{L}\d])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"))/u;
const JARGON = /\b(GET|POST|PATCH|PUT|DELETE|JSON|None|NoneType|null|nan|inf|Input should|String should|Value error|Traceback)\b|\/v1\/|\/docs|\w\[\d+\]/;

const SETTINGS = {
  max_evaluations: "the number of evaluations",
  max_seconds: "the time limit",
  "parameters.population": "the population",
  population_multiple: "the simulations at a time",
  archive_size: "the most points on the front",
  n_variables: "the number of variables",
  n_objectives: "the number of objectives",
  "stagnation.generations": "the rounds without progress",
  from_job: "the earlier job",
};
const SETTING = new RegExp(`\\b(${Object.keys(SETTINGS).join("|").replaceAll(".", "\\.")})\\b`, "g");
const NOUNS = { variables: "Variable", objectives: "Objective", constraints: "Constraint", outputs: "Output", rules: "Rule" };
const ENDED = { succeeded: "has finished", failed: "has failed", cancelled: "was cancelled" };

/** Patterns and words, for String.replace. The first that matches is used. @type {[RegExp, Value][]} */
const PHRASES = [
  [/^There is no (job|study) .*/, "There is no such $1. It may have been deleted."],
  [/^This key has the role .*/, "Your key does not allow this. Ask for one that may change things."],
  [/^The job has run for (\S+) s, .*/, "The job has used up its time limit, after $1 s. Extend it with a longer one, or with none."],
  [/^The (job|study) has (?:already )?ended as (\w+), so it cannot be (\w+)/, (_, noun, end, act) => `The ${noun} ${ENDED[end]}, so it cannot be ${act}.`],
  [/^The job has ended as (\w+); .*max_seconds.*/, (_, end) => `The job ${ENDED[end]}. To go on, extend it with a longer time limit.`],
  [/^The job has ended as (\w+); .*stagnation.*/, (_, end) => `The job ${ENDED[end]}, as it had stopped improving. To go on, extend it and allow more rounds without progress.`],
  [/^The job has ended as (\w+); .*max_evaluations.*/, (_, end) => `The job ${ENDED[end]}. To go on, extend it with more evaluations.`],
  [/^The budget has room for .*max_evaluations to (\S+) or more/, "The job has too few evaluations left for this. It needs $1 or more in all."],
  [/^The job has no snapshot .*/, "The job has nothing to replay up to there."],
  [/^The service evaluates (\S+) itself .*/, "$1 is a benchmark, of which only the front is kept."],
  [/^The job's saved state was damaged.*/, "The job's saved state was damaged, so it starts again"],
  [/^The Idempotency-Key .*/, "The service mistook this for an earlier request. Try again."],
  [/^The database .*/s, "The service cannot use its database"],
  [/^The body .*/, "This is more than the service takes at once."],
  [/^[\d,]+ requests are waiting already.*|^The service has too many connections.*/, "The service is too busy"],
  [/^At most (\S+) jobs can be queued.*/, "$1 jobs are waiting to start, which is the most allowed. Try again when some have started."],
  [/ is always null\b/, " never has a value"],

  [/^Field required|^is required with .*|^None is not .*|^a variable needs a value|^String should have at least 1 .*|.*, but null arrived$/, "This is required"],
  [/^String should have at most (\d+) .*|^a name has at most (\d+) .*/, "Use at most $1$2 characters"],
  [/^String should match .*|^must not hold control characters/, "This holds a character that cannot be shown, such as a tab"],
  [/^(?:List|Value|Dictionary) should have at least (\d+) .*/, "Give at least $1"],
  [/^(?:List|Value|Dictionary) should have at most (\d+) .*/, "Give at most $1"],
  [/^Input should be greater than or equal to (\S+)/, "Enter $1 or more"],
  [/^Input should be greater than (\S+)/, "Enter more than $1"],
  [/^Input should be less than or equal to (\S+)/, "Enter $1 or less"],
  [/^Input should be a valid integer.*/, "Enter a whole number"],
  [/^Input should be a (valid|finite) number.*/, "Enter a number"],
  [/^a name must not start with '_'.*/, "A name must not start with _"],
  [/^a number needs both low and high/, "This is required"],
  [/^(\S+) is below (low|min), which is (\S+)/, "$1 is below the lower limit, $3"],
  [/^(\S+) for (.+) is below its min, which is (\S+)/, "The upper limit of $2, $1, is below its lower limit, $3"],
  [/^a constraint needs min, max or both/, "Give a lower limit, an upper limit or both"],
  [/^must be a whole number for an int variable.*/, "Enter a whole number"],
  [/^a variable of type \w+ needs the list of its choices/, "List its values"],
  [/^can only grow, and is (\S+) now.*/, "This can only grow, and is $1 now. To stop early, cancel the job"],
  [/^(\S+) is outside the bounds \[(\S+), (\S+)\]/, "$1 is outside its range, $2 to $3"],
  [/^it breaks the rule /, "This design breaks the rule "],
  [/^\[.* does not hold each of the (\d+) choices once/, "List each of the $1 values once"],
  [/^(.+) is not a list, such as .*/, "List each of its values once"],
  [/^the population and the archive would hold .* lower (\S+) or .*/, "The job would need too much memory. Lower $1, or use fewer variables"],
  [/^the earlier job has no variable .*/, "The earlier job lacks this variable, so its results cannot be used. Untick “Start from its results”"],
  [/^must (?=be|lie|not)/, "This must "],
];

const GENERAL = {
  403: "The service does not allow this.",
  404: "The service does not have this. Reloading the page may help.",
  409: "This cannot be done in the job's present state.",
  413: "This is more than the service takes at once.",
  422: "The service cannot use this value",
  429: "The service is too busy",
};
const general = (status) => GENERAL[status] ?? (status >= 502 ? "The service is not answering" : "Something went wrong in the service. Its log has the details.");

/** Applies `change` to all but the quoted parts. */
const outsideQuotes = (text, change) => text.split(QUOTED).map((part, k) => (k % 2 ? part : change(part))).join("");

function reword(said, status) {
  // The page knows which entry or design a fault belongs to.
  const bare = said.replace(/ \(in (['"]).*\1\)$/, "").replace(/^design (\d+|'[^']*'): /, "");
  const [pattern, words] = PHRASES.find(([candidate]) => candidate.test(bare)) ?? [];
  let isForeign = false;
  const text = outsideQuotes(pattern ? bare.replace(pattern, words) : bare, (part) => {
    const plain = part.replace(SETTING, (name) => SETTINGS[name]).replace(/ \(CDG_\w+\)/, "").replace(/(?<![\w.])(\d+)\.0(?!\w|\.\d)/g, "$1");
    isForeign ||= JARGON.test(plain);
    return plain;
  });
  if (isForeign || !text) return general(status);
  // A name at the start keeps its spelling.
  return /^\S+ (can never|cannot search|is text|needs (two|the number))/.test(text) ? text : capitalized(text);
}

/** What the user calls the place that `path` names, or null. */
function placeOf(path) {
  const [, part, index] = /^problem\.(\w+)(?:\[(\d+)\])?/.exec(path) ?? [];
  if (part && NOUNS[part]) return index ? `${NOUNS[part]} ${Number(index) + 1}` : `${NOUNS[part]}s`;
  const own = /^(?:designs\[\d+\]\.variables|focus|reference_point|assume)\.(.+)/s.exec(path)?.[1];
  const setting = SETTINGS[path.replace(/^benchmark_options\./, "")]?.replace(/^the (.)/, (_, letter) => letter.toUpperCase());
  return own ?? setting ?? /^parameters\.(.+)/s.exec(path)?.[1].replaceAll("_", " ") ?? null;
}

/** A fault for a reader who is not looking at its field. */
export const withPlace = (/** @type {Fault} */ { path, message }) => [placeOf(path), message].filter(Boolean).join(": ");

/** `problem` is the service's answer, or null if something else answered. */
export function inOwnWords(status, /** @type {Api["ProblemDetails"] | null} */ problem) {
  const faults = (problem?.errors ?? []).map(({ path, message }) => ({ path, message: reword(message, status) }));
  return { faults, message: faults.map(withPlace).join("\n") || reword(typeof problem?.detail === "string" ? problem.detail : "", status) };
}
