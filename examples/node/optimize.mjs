// Ask and tell in Node 20 or later, with no packages: node optimize.mjs
// Needs a service, at CDG_URL or on this machine.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

const url = process.env.CDG_URL ?? "http://127.0.0.1:8000";
const key = process.env.CDG_API_KEY;

// With the idempotency key, a request that is repeated takes effect once.
async function call(path, body) {
  const headers = { "Content-Type": "application/json", "Idempotency-Key": randomUUID() };
  if (key) headers.Authorization = `Bearer ${key}`;
  const request = { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) };
  for (let tries = 0; tries < 10; tries++) {
    const response = await fetch(`${url}/v1/${path}`, request).catch(() => null);
    if (response?.ok) return response.json();
    if (response && ![429, 503].includes(response.status)) throw new Error(await response.text());
    await sleep(1000 * (response?.headers.get("Retry-After") ?? 1));
  }
  throw new Error(`The service at ${url} does not answer.`);
}

// Your simulator goes here.
function simulate({ x }) {
  return { left: x ** 2, right: (x - 2) ** 2 };
}

const job = await call("jobs", {
  name: "node example",
  problem: {
    variables: [{ name: "x", low: -5, high: 5 }],
    objectives: [{ name: "left" }, { name: "right" }],
  },
  max_evaluations: 60,
});

for (;;) {
  const { status, candidates } = await call(`jobs/${job.id}/ask`, { count: 8, wait_seconds: 20 });
  if (status === "succeeded") break;
  if (status === "failed" || status === "cancelled") throw new Error(`Job ${job.id} ${status}.`);
  const results = candidates.map(({ id, attempt, token, variables }) => {
    try {
      return { id, attempt, token, variables, objectives: simulate(variables) };
    } catch (error) {
      return { id, attempt, token, variables, error: String(error) };
    }
  });
  if (results.length > 0) await call(`jobs/${job.id}/tell`, { results });
}

for (const { variables, objectives } of (await call(`jobs/${job.id}/front`)).points) {
  console.log(variables.x, objectives.left, objectives.right);
}
