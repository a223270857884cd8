"""The service behind nginx."""

import re
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import httpx

from cdg_client import Client, optimize
from harness.api import trade_off, two_goals, with_effort
from harness.processes import wait_until
from tests.support.proxies import nginx


def test_a_run_outlasts_a_restart_behind_nginx_under_a_prefix(
    start_server, sqlite_url, tmp_path, monkeypatch, caplog
):
    (tmp_path / "key").write_text("sesame\n")
    monkeypatch.setenv("CDG_API_KEY_FILE", str(tmp_path / "key"))
    server = start_server(
        sqlite_url, env={"CDG_ROOT_PATH": "/lab/cdg/", "CDG_API_KEY_FILE": tmp_path / "key"}
    )
    # While the service is away it answers 404, as Traefik does.
    locations = f"""location /lab/cdg/ {{ proxy_pass {server.url}/; error_page 502 = /gone; }}
        location /whole/ {{ proxy_pass {server.url}/lab/cdg/; }} location /gone {{ return 404; }}"""
    seen, may_go_on = [], Event()

    def simulate(variables):
        seen.append(variables)
        assert len(seen) != 5 or may_go_on.wait(60)
        return trade_off(variables)["objectives"]

    with (
        nginx(tmp_path, locations) as url,
        Client(f"{url}/lab/cdg") as client,
        ThreadPoolExecutor(1) as thread,
    ):
        run = thread.submit(
            optimize, simulate, with_effort({"problem": two_goals(), "max_evaluations": 16}), client=client
        )
        wait_until(lambda: len(seen) == 5 or run.done(), "the fifth design")
        server.kill()
        may_go_on.set()
        wait_until(lambda: "404" in caplog.text or run.done(), "the proxy's answer")
        server.start()
        assert [row.variables for row in client.evaluations(run.result(120).job_id)] == seen

        with httpx.Client(base_url=url, trust_env=False) as browser:
            links = re.findall(
                r"""(?:href=|src=|url: )["'](/[^"']+)["']""", browser.get("/lab/cdg/docs").text
            )
            assert len(links) > 2
            for link in (*links, "/lab/cdg/", "/lab/cdg/dashboard/main.js", "/whole/dashboard/main.js"):
                assert browser.get(link).status_code == 200, link
            assert browser.get("/lab/cdg/openapi.json").json()["servers"] == [{"url": "/lab/cdg"}]
            assert [browser.get(f"{prefix}/v1/jobs").status_code for prefix in ("/lab/cdg", "/whole")] == [
                401
            ] * 2
