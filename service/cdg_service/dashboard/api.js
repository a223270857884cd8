// The public API, which is all that the dashboard knows of the service.
import { h } from "./dom.js";
import { currentKey, replaceKey } from "./key.js";
import { inOwnWords } from "./wording.js";

const PATIENCE_MS = 60_000;

export class ApiError extends Error {
  /** `status` is 0 when no answer came. Each of `faults` has a `path` and a `message`. All messages are fit to show. */
  constructor(status, message, faults = []) {
    super(message);
    this.status = status;
    this.faults = faults;
    this.isPassing = status === 0 || status === 429 || status >= 500;
  }
}

export const jobPath = (id, route = "") => `jobs/${encodeURIComponent(id)}${route}`;
export const studyPath = (id, route = "") => `studies/${encodeURIComponent(id)}${route}`;

/** `params` may hold lists, which repeat the name. Null values are left out. */
export function query(params) {
  const pairs = Object.entries(params).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const text = new URLSearchParams(pairs.filter(([, value]) => value != null)).toString();
  return text && `?${text}`;
}

async function request(method, path, { params = {}, body, headers = {}, read = "json", patient = false }) {
  for (;;) {
    const key = currentKey();
    let response;
    try {
      // A relative address, so that a proxy may put the service under a prefix.
      response = await fetch(`v1/${path}${query(params)}`, {
        method,
        body: body && JSON.stringify(body),
        headers: { ...headers, ...(body && { "Content-Type": "application/json" }), ...(key && { Authorization: `Bearer ${key}` }) },
        cache: "no-store",
        signal: patient ? null : AbortSignal.timeout(PATIENCE_MS),
      });
      if (response.ok) return response.status === 204 ? null : await response[read]();
    } catch {
      throw new ApiError(0, "The service is not answering.");
    }
    if (response.status !== 401) {
      const { message, faults } = inOwnWords(response.status, await response.json().catch(() => null));
      throw new ApiError(response.status, message, faults);
    }
    await replaceKey(key);
  }
}

export const get = (path, params) => request("GET", path, { params });
export const getText = (path) => request("GET", path, { read: "text" });
export const send = (method, path, body, headers) => request(method, path, { body, headers });

/** Null where the job's state has nothing to give yet. */
export const getIfAny = (path, params) =>
  get(path, params).catch((error) => (error.status === 409 ? null : Promise.reject(error)));

/** Through fetch, because a plain link cannot carry the key. */
export async function download(path, params, name) {
  const href = URL.createObjectURL(await request("GET", path, { params, read: "blob", patient: true }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), PATIENCE_MS);
}

/** The rows of a benchmark job's true front, or null for a user's own problem. */
export async function trueFrontOf(job) {
  if (!job.benchmark) return null;
  return (await get(`benchmarks/${encodeURIComponent(job.benchmark)}`, job.benchmark_options)).true_front;
}
