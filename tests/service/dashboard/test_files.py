import pytest


@pytest.mark.parametrize("path", ["/", "/dashboard/main.js", "/dashboard/plotly.min.js"])
def test_files_come_with_a_strict_policy_and_are_not_sent_twice(shared_api, path):
    response = shared_api.http.get(path)
    assert response.status_code == 200
    policy = response.headers["content-security-policy"]
    assert "default-src 'none'; script-src 'self';" in policy
    assert "connect-src 'self';" in policy
    assert shared_api.http.get(path, headers={"If-None-Match": response.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("path", ["missing.js", "%2e%2e/settings.py", "views", "a%00b"])
def test_nothing_else_is_served(shared_api, path):
    shared_api.get(f"/dashboard/{path}", expect=404)
