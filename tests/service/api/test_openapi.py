"""/docs and the OpenAPI document describe what the service really does."""

import re
import subprocess
import sys
from pathlib import Path

from harness.processes import clean_environment


def examples(document, path, method="post"):
    content = document["paths"][path][method]["requestBody"]["content"]["application/json"]
    return [example["value"] for example in content["examples"].values()]


def test_every_example_works(shared_api):
    document = shared_api.get("/openapi.json")
    benchmark, problem = (shared_api.create(**body) for body in examples(document, "/v1/jobs"))
    [change] = examples(document, "/v1/jobs/{job_id}", "patch")
    assert benchmark.patch(**change)["max_evaluations"] == change["max_evaluations"]
    benchmark.post("/cancel")
    shared_api.work()
    for route in ("ask", "renew", "release", "tell"):
        for body in examples(document, f"/v1/jobs/{{job_id}}/{route}"):
            problem.post(f"/{route}", body)
    imports = document["paths"]["/v1/jobs/{job_id}/evaluations"]["post"]["requestBody"]["content"]
    problem.post("/evaluations", imports["application/json"]["example"])
    problem.import_csv(imports["text/csv"]["example"])
    assert problem.get()["progress"].items() >= {"evaluations": 2, "failed": 1, "imported": 2}.items()


def schemas_in(node):
    if isinstance(node, dict):
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from schemas_in(child)


def test_nothing_in_the_document_lets_a_generator_pick_a_lossy_type(shared_api):
    schemas = list(schemas_in(shared_api.get("/openapi.json")))
    formats = {
        (str(s["type"]), s.get("format"))
        for s in schemas
        if re.search("'(number|integer)'", repr(s.get("type"))[:20])
    }
    assert formats == {("number", "double"), ("['number', 'null']", "double"), ("integer", "int64")}
    unions = [{str(option.get("type")) for option in s["anyOf"]} for s in schemas if "anyOf" in s]
    assert not [union for union in unions if {"integer", "number"} <= union]
    assert all(s["items"] for s in schemas if s.get("type") == "array")


def test_the_docs_page_loads_nothing_from_another_host(shared_api):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', shared_api.http.get("/docs").text)
    assert len(addresses) >= 2
    for address in addresses:
        assert re.match("/[^/]", address)
        assert shared_api.http.get(address).is_success


def test_generated_requests_meet_no_fault_and_replies_keep_to_the_document(
    start_server, sqlite_url, tmp_path
):
    server = start_server(sqlite_url, env={"CDG_MAX_STUDY_RUNS": 4})
    study = server.api.post(
        "/v1/studies",
        {"algorithms": ["nsga2"], "benchmarks": ["ZDT1"], "seeds": 2, "max_evaluations": 50},
        expect=201,
    )
    job = server.api.create_problem(budget=16)
    job.run()
    changing = server.api.create_problem()  # The first stays ended, so that no request waits for it.
    # Unknown ids would end most requests at a 404. Deletions get those, and leave the real ones alone.
    (tmp_path / "schemathesis.toml").write_text(f"""
        [generation]
        mode = "all"
        max-examples = 12
        deterministic = true

        [[operations]]
        include-operation-id = "change_job"
        parameters = {{ job_id = "{changing.id}" }}

        [[operations]]
        exclude-method = ["DELETE", "PATCH"]
        [operations.parameters]
        job_id = "{job.id}"
        study_id = "{study["id"]}"
        "path.name" = "ZDT1"
        wait_seconds = 0
    """)
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = ["--checks", checks, "--phases", "examples,fuzzing", "--no-color"]
    result = subprocess.run(
        [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json", *options],
        cwd=tmp_path,
        env=clean_environment(),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stdout[-6_000:]
