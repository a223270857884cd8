"""Short ways for tests to talk to the API, in this process or over HTTP."""

import json
from contextlib import closing, contextmanager

import httpx

from cdg_service.api.app import create_guarded_app
from cdg_service.api.in_process import in_process_transport
from cdg_service.settings import Settings
from cdg_service.store.database import Database
from cdg_service.store.migrate import migrate
from cdg_service.worker.loop import Worker

ENDED = ("succeeded", "failed", "cancelled")
# For tests that are not about the search's quality. With their small budgets, it would think for long.
NO_EFFORT = {"effort": 0}


def strict_json(response):
    def refuse(token):
        raise AssertionError(f"the response holds {token}, which is not JSON")

    return json.loads(response.content, parse_constant=refuse)


def two_goals(n_variables=2, **more):
    """The problem that `trade_off` evaluates."""
    variables = [{"name": f"x{j}", "low": 0, "high": 1} for j in range(n_variables)]
    return {"variables": variables, "objectives": [{"name": "a"}, {"name": "b"}], **more}


def trade_off(variables):
    """A convex front, reached when every variable but the first is 0.5."""
    first, *others = variables.values()
    distance = sum((value - 0.5) ** 2 for value in others)
    return {"objectives": {"a": first + distance, "b": 1 - first**0.5 + distance}}


def with_effort(request, effort=0):
    """The request for a job, with this effort if it is for `cdg` and names none. None leaves it as it is."""
    if effort is None or request.get("algorithm", "cdg") != "cdg":
        return request
    return {**request, "parameters": {"effort": effort, **request.get("parameters", {})}}


class Api:
    """With a `worker`, nothing happens in the background: `ask` and `wait` step the job themselves.

    `effort` is what `create` asks for, as in `with_effort`.
    """

    def __init__(self, http, worker=None, database=None, effort=None):
        self.http, self.worker, self.database, self.effort = http, worker, database, effort

    def send(self, method, path, body=None, *, expect=200, key=None, **options):
        # json.dumps writes NaN and Infinity bare, as users' Python scripts do.
        if body is not None:
            options["content"] = json.dumps(body)
            options["headers"] = {"Content-Type": "application/json", **options.get("headers", {})}
        if key is not None:
            options["headers"] = {"Idempotency-Key": key, **options.get("headers", {})}
        response = self.http.request(method, path, **options)
        assert response.status_code == expect, f"{response.status_code}: {response.text[:2000]}"
        if expect >= 400:
            assert response.headers["content-type"] == "application/problem+json"
        return strict_json(response) if response.content else None

    def get(self, path, *, expect=200, **params):
        return self.send("GET", path, params=params, expect=expect)

    def post(self, path, body=None, **options):
        return self.send("POST", path, body, **options)

    def create(self, **request):
        return JobHandle(self, self.post("/v1/jobs", with_effort(request, self.effort), expect=201)["id"])

    def create_problem(self, problem=None, *, budget=40, population=8, **settings):
        parameters = {} if population is None else {"population": population}
        settings = {"seed": 1, "parameters": parameters, **settings}
        return self.create(problem=problem or two_goals(), max_evaluations=budget, **settings)

    def work(self):
        """Let the worker do all that is due."""
        while self.worker and self.worker.work_once():
            pass


class JobHandle:
    def __init__(self, api, job_id):
        self.api, self.id, self.path = api, job_id, f"/v1/jobs/{job_id}"

    def get(self, route="", **options):
        return self.api.get(self.path + route, **options)

    def post(self, route, body=None, **options):
        return self.api.post(self.path + route, body, **options)

    def patch(self, *, expect=200, **change):
        return self.api.send("PATCH", self.path, change, expect=expect)

    def front(self, **params):
        return self.get("/front", **params)

    def csv(self, route, **params):
        response = self.api.http.get(self.path + route, params={"format": "csv", **params})
        assert response.status_code == 200, response.text
        return response.content

    def evaluations(self, **params):
        page = self.get("/evaluations", **params)
        later = [] if page["next"] is None else self.evaluations(**{**params, "after": page["next"]})
        return page["items"] + later

    def import_csv(self, data, *, content_type="text/csv", **options):
        return self.post("/evaluations", content=data, headers={"Content-Type": content_type}, **options)

    def ask_reply(self, count=1, *, key=None, **request):
        self.api.work()
        request = {"count": count, "wait_seconds": 0 if self.api.worker else 30, **request}
        return self.post("/ask", request, key=key)

    def ask(self, count=1, **request):
        return self.ask_reply(count, **request)["candidates"]

    def tell(self, *results):
        return [receipt["outcome"] for receipt in self.post("/tell", {"results": results})["results"]]

    def answer(self, candidates, simulate=trade_off):
        return self.tell(*({"id": c["id"], **simulate(c["variables"])} for c in candidates))

    def run(self, simulate=trade_off, count=1000):
        """Evaluate until the job ends. Returns every candidate that was handed out."""
        seen = []
        while (reply := self.ask_reply(count))["status"] not in ENDED:
            assert reply["candidates"] or not self.api.worker, "the job is stuck"
            seen += reply["candidates"]
            self.answer(reply["candidates"], simulate)
        return seen

    def wait(self):
        self.api.work()
        job = self.get(wait_seconds=0 if self.api.worker else 170)
        assert job["status"] in ENDED, job
        return job


@contextmanager
def open_api(database_url, *, effort=None, **settings):
    settings = Settings(database_url=database_url, **settings)
    with closing(Database(database_url)) as database:
        migrate(database)
        with in_process_transport(create_guarded_app(database, settings)) as transport:
            http = httpx.Client(transport=transport, base_url="http://localhost")
            yield Api(http, Worker(database, settings), database, effort)
