import subprocess
import sys

import pytest

from cdg_service.cli.display.progress import Pace, duration
from cdg_service.cli.display.terminal import print_line, print_table

HELP_THEN_MODULES = """
import sys
from cdg_service.cli.main import app
try:
    app(["--help"])
finally:
    print(*sys.modules, file=sys.stderr)
"""


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-c", HELP_THEN_MODULES], capture_output=True, text=True, check=True
    )
    packages = {module.partition(".")[0] for module in done.stderr.split()}
    assert "evaluate" in done.stdout
    assert "typer" in packages
    assert not packages & {"numpy", "numba", "scipy", "fastapi", "sqlalchemy", "pydantic", "httpx", "uvicorn"}


def test_users_text_is_neither_markup_nor_a_terminal_code(capsys):
    text = "[/red]:smile:\x1b[2J"
    print_line(text)
    print_table([text], [[text]])
    assert capsys.readouterr().out.count("[/red]:smile:\N{REPLACEMENT CHARACTER}[2J") == 3


def test_the_time_left_follows_slow_evaluations_and_a_continued_run():
    pace = Pace()
    assert pace.seconds_left(0, 50, 100) is None
    assert pace.seconds_left(3599, 50, 100) is None
    assert pace.seconds_left(3600, 60, 100) == 4 * 3600
    assert pace.seconds_left(5400, 60, 100) == 3.5 * 3600
    assert pace.seconds_left(36000, 60, 100) > 0


@pytest.mark.parametrize(("seconds", "text"), [(4.4, "4 s"), (59.7, "1 min 0 s"), (90_100, "25 h 1 min")])
def test_durations(seconds, text):
    assert duration(seconds) == text
