// The public API, which is all that the dashboard knows of the service.
// A route is spelled as in the OpenAPI document. `params` fill its braces, and the rest of them are the query.
import { h } from "./dom.js";
import { currentKey, replaceKey } from "./key.js";
import { inOwnWords } from "./wording.js";

const PATIENCE_MS = 60_000;

export class ApiError extends Error {
  /** `status` is 0 when no answer came. All messages are fit to show. */
  constructor(status, message, /** @type {Fault[]} */ faults = []) {
    super(message);
    this.status = status;
    this.faults = faults;
    this.isPassing = status === 0 || status === 429 || status >= 500;
  }
}

/** `params` may hold lists, which repeat the name. Null values are left out. */
export function query(params) {
  const pairs = Object.entries(params).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const text = new URLSearchParams(pairs.filter(([, value]) => value != null)).toString();
  return text && `?${text}`;
}

/** @param {{body?: object | null, headers?: object, read?: "json" | "text" | "blob", patient?: boolean}} options */
async function request(method, route, params, options = {}) {
  const { body, headers, read = "json", patient } = options;
  const path = route.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(params[name]));
  const search = query(Object.fromEntries(Object.entries(params).filter(([name]) => !route.includes(`{${name}}`))));
  for (;;) {
    const key = currentKey();
    let response;
    try {
      // A relative address, so that a proxy may put the service under a prefix.
      response = await fetch(`.${path}${search}`, {
        method: method.toUpperCase(),
        body: body && JSON.stringify(body),
        headers: { ...headers, ...(body && { "Content-Type": "application/json" }), ...(key && { Authorization: `Bearer ${key}` }) },
        cache: "no-store",
        signal: patient ? null : AbortSignal.timeout(PATIENCE_MS),
      });
      if (response.ok) return await response[read]();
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

/** @type {<R extends Route>(route: R, params: Params<R>) => Promise<Answer<R>>} */
export const get = (route, params) => request("get", route, params);
/** @type {<R extends Route>(route: R, params: Params<R>) => Promise<string>} */
export const getText = (route, params) => request("get", route, params, { read: "text" });
/** @type {<M extends Method, R extends Route<M>>(method: M, route: R, params: Params<R, M>, body?: Payload<R, M>, headers?: object) => Promise<Answer<R, M>>} */
export const send = (method, route, params, body, headers) => request(method, route, params, { body, headers });

/** The settings that a job would get. This route is not in the OpenAPI document. */
export const check = (/** @type {Api["JobRequest"]} */ body) => /** @type {Promise<Pick<Job, "parameters" | "generation_size">>} */ (request("post", "/v1/jobs/check", {}, { body }));

/** For `catch`: null in place of a refusal with this status. A 409 says that the job's state has nothing to give yet. */
export const nullOn = (/** @type {number} */ status) => (error) => (error.status === status ? null : Promise.reject(error));

/** Through fetch, because a plain link cannot carry the key. @template {Route} R */
export async function download(/** @type {R} */ route, /** @type {Params<R>} */ params, /** @type {string} */ name) {
  const href = URL.createObjectURL(await request("get", route, params, { read: "blob", patient: true }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), PATIENCE_MS);
}

/** The rows of a benchmark job's true front, or null for a user's own problem. */
export async function trueFrontOf(/** @type {Job} */ job) {
  if (!job.benchmark) return null;
  return (await get("/v1/benchmarks/{name}", { name: job.benchmark, ...job.benchmark_options })).true_front;
}
