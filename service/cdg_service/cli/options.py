"""Arguments and options that several commands share. A named tuple is a group, taken as one parameter."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import typer

_new_job = partial(typer.Option, rich_help_panel="Settings of a new job")
_earlier = partial(typer.Option, rich_help_panel="Earlier results")
_stopping = partial(typer.Option, rich_help_panel="Stopping early")
_program = partial(typer.Option, rich_help_panel="Running the program")


def _positive_seconds(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("Give a number of seconds above 0.")
    return value


_seconds = partial(_program, metavar="SECONDS", callback=_positive_seconds)
_file = partial(_program, metavar="FILE")
_WORKDIR = Path("cdg-runs")

JobId = Annotated[str, typer.Argument(metavar="JOB", help="The job's id or name, as `cdg list` shows them.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]


class Reading(NamedTuple):
    """How a file of earlier results is read."""

    encoding: Annotated[
        str | None, _earlier(metavar="NAME", help="The imported file's encoding, if it is unclear.")
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None, _earlier(help="An imported CSV's decimal mark, if it is unclear.")
    ] = None
    columns: Annotated[
        list[str] | None,
        _earlier(
            "--column", metavar="NAME=TITLE", help="Read a name from the imported column with that title."
        ),
    ] = None
    skip_outside: Annotated[
        bool, _earlier("--skip-outside", help="Skip imported rows that the bounds or rules don't allow.")
    ] = False


class Stops(NamedTuple):
    max_seconds: Annotated[
        float | None, _stopping(metavar="SECONDS", help="End after running this long; 0 for no limit.")
    ] = None
    stagnation: Annotated[
        int | None,
        _stopping(
            metavar="N", help="End when the hypervolume has hardly grown in N generations; 0 for never."
        ),
    ] = None

    def as_settings(self, rule: object) -> dict[str, Any]:
        """Those that were given. The tolerance of an earlier `rule` for stagnation stays."""
        settings: dict[str, Any] = {}
        if self.max_seconds is not None:
            settings["max_seconds"] = self.max_seconds or None
        if self.stagnation is not None:
            kept = rule if isinstance(rule, dict) else {}
            settings["stagnation"] = kept | {"generations": self.stagnation} if self.stagnation else None
        return settings


class JobOptions(NamedTuple):
    max_evaluations: Annotated[
        int | None, _new_job("--max-evaluations", "-n", metavar="N", min=1, help="The budget.")
    ] = None
    seed: Annotated[int | None, _new_job(metavar="N", help="Makes the run repeatable.")] = None
    algorithm: Annotated[str | None, _new_job(metavar="NAME", help="The algorithm, if not cdg.")] = None
    effort: Annotated[
        float | None,
        _new_job(metavar="0..1", help="How long cdg thinks about each design; by default less as N grows."),
    ] = None
    imports: Annotated[
        list[Path] | None, _earlier("--import", metavar="FILE", help="Earlier results to start from.")
    ] = None
    reading: Reading = Reading()
    from_job: Annotated[
        str | None,
        _earlier("--from", metavar="JOB", help="Start with all of this job's results, judged anew."),
    ] = None
    stops: Stops = Stops()


class ProgramOptions(NamedTuple):
    """Those that a trial takes too."""

    command: Annotated[
        list[str] | None,
        typer.Argument(metavar="-- COMMAND", help="The program. Each {name} becomes that variable's value."),
    ] = None
    timeout: Annotated[
        float | None, _seconds(help="End an evaluation that takes longer, and record it as failed.")
    ] = None
    templates: Annotated[
        list[Path] | None,
        _file(
            "--template", help="An input file to fill in for each evaluation. A .template ending is dropped."
        ),
    ] = None
    copies: Annotated[
        list[Path] | None,
        _program("--copy", metavar="PATH", help="A file or folder to copy for each evaluation."),
    ] = None
    result_file: Annotated[
        Path | None, _file(help="Read the result from this file, not from standard output.")
    ] = None
    workdir: Annotated[Path, _program(metavar="FOLDER", help="Where the evaluations' folders go.")] = _WORKDIR


class EvaluationOptions(NamedTuple):
    job_file: Annotated[
        Path | None, _file(help="Take the program from this job file's \\[simulator] table.")
    ] = None
    parallel: Annotated[
        int | None,
        _program(
            "--parallel",
            "-p",
            metavar="N",
            min=1,
            help="Evaluations at a time: 1 by default, or all of a Dask cluster's threads.",
        ),
    ] = None
    program: ProgramOptions = ProgramOptions()
    clean: Annotated[bool, _program("--clean", help="Delete each successful evaluation's folder.")] = False
    dask: Annotated[
        str | None,
        _program(
            metavar="ADDRESS", help="Evaluate on a Dask cluster: its scheduler's address or .json file."
        ),
    ] = None
    lease: Annotated[
        float | None,
        _seconds(help="If this command dies, others get its candidates after this long: 60 by default."),
    ] = None
    accept_changes: Annotated[
        bool,
        _program(
            "--accept-changes",
            help="Go on though a template, copied file or script has changed since the job began.",
        ),
    ] = False


def read_pairs(flag: str, texts: list[str] | None) -> dict[str, float]:
    pairs: dict[str, float] = {}
    for text in texts or ():
        name, _, digits = text.rpartition(":")
        try:
            number = float(digits)
        except ValueError:
            number = math.nan
        if not (name and math.isfinite(number)):
            raise typer.BadParameter(f"{text!r} is not NAME:NUMBER, such as mass:2.5", param_hint=flag)
        if name in pairs:
            raise typer.BadParameter(f"{name!r} is given twice.", param_hint=flag)
        pairs[name] = number
    return pairs
