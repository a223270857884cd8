"""The `cdg` command: the list of its subcommands.

Every module imported here keeps its heavy imports inside its functions, so that `cdg --help` answers at once.
"""

import typer

from cdg_service.cli import deciding, jobs, results, run, server, upkeep
from cdg_service.cli.study import commands as study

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


app.command(rich_help_panel="Optimize")(run.run)
app.command(rich_help_panel="Optimize")(run.evaluate)

app.command("list", rich_help_panel="Jobs")(jobs.list_jobs)
for command in (jobs.create, jobs.show, jobs.pause, jobs.resume, jobs.cancel, jobs.extend):
    app.command(rich_help_panel="Jobs")(command)

app.command(rich_help_panel="Results")(results.front)
app.command(rich_help_panel="Results")(deciding.compromise)
app.command(rich_help_panel="Results")(deciding.plot)
app.command(rich_help_panel="Results")(results.export)
app.command("import", rich_help_panel="Results")(results.import_results)

app.command(rich_help_panel="Service")(server.serve)
app.command(rich_help_panel="Service")(server.worker)
app.command(rich_help_panel="Service")(server.migrate)
app.command(rich_help_panel="Service")(upkeep.backup)
app.add_typer(upkeep.keys, name="keys", rich_help_panel="Service")

app.add_typer(study.app, name="study", rich_help_panel="Optimize")
