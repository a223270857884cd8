"""The dashboard's form asks what the service makes of a request, before it starts a job."""

from harness import radiator


def test_a_check_gives_the_settings_or_the_faults_and_starts_nothing(shared_api):
    request = {"problem": radiator.PROBLEM, "max_evaluations": 300, "seed": 3, "name": "only checked"}
    settings = shared_api.post("/v1/jobs/check", request)
    wrong = request | {"problem": radiator.PROBLEM | {"rules": ["h_top < 3"]}}
    assert shared_api.post("/v1/jobs/check", wrong, expect=422) == shared_api.post(
        "/v1/jobs", wrong, expect=422
    )
    assert shared_api.get("/v1/jobs", search="only checked")["items"] == []
    assert shared_api.post("/v1/jobs", request | {"paused": True}, expect=201).items() >= settings.items()
