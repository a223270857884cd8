// Ask and tell with types generated from the service's OpenAPI document:
//   npm install && npm run generate && npm start
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

const key = process.env.CDG_API_KEY;
const api = createClient<paths>({
  baseUrl: process.env.CDG_URL ?? "http://127.0.0.1:8000",
  headers: key ? { Authorization: `Bearer ${key}` } : {},
});

async function answer<Data>(request: Promise<{ data?: Data; error?: unknown }>): Promise<Data> {
  const { data, error } = await request;
  if (data === undefined) throw new Error(JSON.stringify(error));
  return data;
}

const job = await answer(
  api.POST("/v1/jobs", {
    body: {
      name: "typescript example",
      problem: {
        variables: [{ name: "x", low: -5, high: 5 }],
        objectives: [{ name: "left" }, { name: "right" }],
      },
      max_evaluations: 60,
    },
  }),
);
const params = { path: { job_id: job.id } };

for (;;) {
  const offer = await answer(api.POST("/v1/jobs/{job_id}/ask", { params, body: { count: 8, wait_seconds: 20 } }));
  if (offer.status === "succeeded") break;
  if (offer.status === "failed" || offer.status === "cancelled") throw new Error(`Job ${job.id} ${offer.status}.`);
  const results = offer.candidates.map(({ id, attempt, token, variables }) => {
    // Your simulator goes here.
    const x = Number(variables.x);
    return { id, attempt, token, variables, objectives: { left: x ** 2, right: (x - 2) ** 2 } };
  });
  if (results.length > 0) await answer(api.POST("/v1/jobs/{job_id}/tell", { params, body: { results } }));
}

const front = await answer(api.GET("/v1/jobs/{job_id}/front", { params }));
if (typeof front === "string") throw new Error("Only ?format=csv gives text.");
for (const { variables, objectives } of front.points) console.log(variables.x, objectives.left, objectives.right);
