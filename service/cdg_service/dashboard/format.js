// Values as people read them. Copies and downloads keep every digit.

export const count = (value) => value.toLocaleString("en-US");
export const plural = (amount, noun) => `${count(amount)} ${noun}${amount === 1 ? "" : "s"}`;
export const titleOf = (job) => job.name ?? job.benchmark ?? job.id;
export const withUnit = ({ name, unit }) => (unit ? `${name} [${unit}]` : name);
export const isActive = ({ status }) => status === "queued" || status === "running";

export function number(value, digits = 5) {
  if (value == null) return "–";
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value !== "number") return String(value);
  if (Number.isInteger(value) && Math.abs(value) < 1e7) return String(value);
  const rounded = Number(value.toPrecision(digits));
  if (!Number.isFinite(rounded)) return value.toExponential(digits - 1);
  return Math.abs(rounded) >= 1e7 || Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

/** The ends of a range, with enough digits to tell 1000.01 from 1000.02, and without dust like 1e-17. */
export function rangeEnds([low, high], isLog) {
  if (isLog) return [low, high].map((end) => number(end, 3));
  const lost = Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low));
  const digits = Number.isFinite(lost) ? Math.min(3 + Math.max(Math.floor(lost), 0), 17) : 3;
  return [low, high].map((end) => number(Math.abs(end) < 1e-6 * (high / 2 - low / 2) ? 0 : end, digits));
}

export const moment = (text) =>
  new Date(text).toLocaleString(undefined, { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit" });

/** Cut in the middle, since long names tend to differ at the end. */
export function shorten(text, most) {
  const letters = [...text];
  const half = Math.floor((most - 1) / 2);
  return letters.length > most ? `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}` : text;
}
