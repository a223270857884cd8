def test_jobs_are_found_by_name_id_or_benchmark(api):
    names = ("Träger 50%", "träger_500", None)
    jobs = [api.create_problem(name=name, paused=True) for name in names] + [
        api.create(benchmark="ZDT1", paused=True)
    ]

    def found(text):
        matching = {job["id"] for job in api.get("/v1/jobs", search=text)["items"]}
        return [number for number, job in enumerate(jobs) if job.id in matching]

    assert [found(text) for text in ("Träger", "0%", "r_", jobs[2].id[:9], "zdt1", "")] == [
        [0, 1],
        [0],
        [1],
        [2],
        [3],
        [0, 1, 2, 3],
    ]
