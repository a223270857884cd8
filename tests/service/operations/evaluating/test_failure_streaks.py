def broken(_):
    return {"error": "no licence"}


def test_failures_from_before_a_resume_do_not_stop_the_job_again(shared_api):
    job = shared_api.create_problem(budget=40, population=12)
    held = job.ask(12)
    job.answer(held[:8], broken)
    assert job.get()["status"] == "failed"
    job.answer(held[8:], broken)
    job.post("/resume")
    offered = job.ask(12)
    assert (len(offered), job.get()["status"]) == (12, "running")

    job.answer(offered, broken)
    assert job.wait()["reason"].startswith("The last 12 evaluations failed")
