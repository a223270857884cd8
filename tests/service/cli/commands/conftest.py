import pytest
from typer.testing import CliRunner

from cdg_service.cli.main import app


@pytest.fixture
def cdg(server, tmp_path, monkeypatch):
    """Runs the command in this process, which loads matplotlib only once."""
    monkeypatch.setenv("CDG_URL", server.url)
    monkeypatch.chdir(tmp_path)

    def run(*arguments, expect=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == expect, result.output
        return result.output

    return run
