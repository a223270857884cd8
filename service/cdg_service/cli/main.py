"""The `cdg` command: the list of its subcommands.

Every module imported here keeps its heavy imports inside its functions, so that `cdg --help` answers at once.
"""

import typer

app = typer.Typer(
    name="cdg",
    no_args_is_help=True,
    add_completion=False,
    # A traceback with local variables could show a key or a database password.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def main() -> None:
    """Find the best trade-offs between conflicting goals, for any simulator."""
