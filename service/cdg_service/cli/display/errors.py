"""An error as the user sees it, and the command's exit code."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from cdg_client import ApiError, CdgError
from cdg_client.errors import SetupError
from cdg_service.cli.display.terminal import say

FAILED, BAD_USAGE = 1, 2


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except CdgError as error:
        say("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]), "red")
        status = error.status if isinstance(error, ApiError) else None
        if status == 401:
            say("The key is taken from CDG_API_KEY.")
        is_usage = isinstance(error, SetupError) or status in (404, 413, 422)
        raise typer.Exit(BAD_USAGE if is_usage else FAILED) from None
