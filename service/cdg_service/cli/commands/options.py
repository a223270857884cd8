"""Arguments and options that several commands share."""

import math
from pathlib import Path
from typing import Annotated, Literal

import typer

_JOB = "Settings of a new job"
_IMPORT = "Earlier results"
_STOPS = "Stopping early"
_PROGRAM = "Running the program"

DEFAULT_WORKDIR = Path("cdg-runs")


def _positive_seconds(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("Give a number of seconds above 0.")
    return value


JobId = Annotated[str, typer.Argument(metavar="JOB", help="The job's id or name, as `cdg list` shows them.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]

MaxEvaluations = Annotated[
    int | None,
    typer.Option("--max-evaluations", "-n", metavar="N", min=1, help="The budget.", rich_help_panel=_JOB),
]
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="Makes the run repeatable.", rich_help_panel=_JOB)
]
Algorithm = Annotated[
    str | None, typer.Option(metavar="NAME", help="The algorithm, if not cdg.", rich_help_panel=_JOB)
]
Imports = Annotated[
    list[Path] | None,
    typer.Option("--import", metavar="FILE", help="Earlier results to start from.", rich_help_panel=_IMPORT),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="The imported file's encoding, if it is unclear.", rich_help_panel=_IMPORT
    ),
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    typer.Option(help="An imported CSV's decimal mark, if it is unclear.", rich_help_panel=_IMPORT),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=TITLE",
        help="Read a name from the imported column with that title.",
        rich_help_panel=_IMPORT,
    ),
]
SkipOutside = Annotated[
    bool,
    typer.Option(
        "--skip-outside",
        help="Skip imported rows that the bounds or rules don't allow.",
        rich_help_panel=_IMPORT,
    ),
]
FromJob = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="JOB",
        help="Start with all of this job's results, judged anew.",
        rich_help_panel=_IMPORT,
    ),
]

MaxSeconds = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="End after running this long; 0 for no limit.", rich_help_panel=_STOPS
    ),
]
Stagnation = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="End when the hypervolume has hardly grown in N generations; 0 for never.",
        rich_help_panel=_STOPS,
    ),
]

Command = Annotated[
    list[str] | None,
    typer.Argument(metavar="-- COMMAND", help="The program. Each {name} becomes that variable's value."),
]
JobFile = Annotated[
    Path | None,
    typer.Option(
        "--job-file",
        metavar="FILE",
        help="Take the program from this job file's \\[simulator] table.",
        rich_help_panel=_PROGRAM,
    ),
]
Parallel = Annotated[
    int | None,
    typer.Option(
        "--parallel",
        "-p",
        metavar="N",
        min=1,
        help="Evaluations at a time: 1 by default, or all of a Dask cluster's threads.",
        rich_help_panel=_PROGRAM,
    ),
]
Timeout = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        callback=_positive_seconds,
        help="End an evaluation that takes longer, and record it as failed.",
        rich_help_panel=_PROGRAM,
    ),
]
Templates = Annotated[
    list[Path] | None,
    typer.Option(
        "--template",
        metavar="FILE",
        help="An input file to fill in for each evaluation. A .template ending is dropped.",
        rich_help_panel=_PROGRAM,
    ),
]
Copies = Annotated[
    list[Path] | None,
    typer.Option(
        "--copy",
        metavar="PATH",
        help="A file or folder to copy for each evaluation.",
        rich_help_panel=_PROGRAM,
    ),
]
ResultFile = Annotated[
    Path | None,
    typer.Option(
        "--result-file",
        metavar="FILE",
        help="Read the result from this file, not from standard output.",
        rich_help_panel=_PROGRAM,
    ),
]
Workdir = Annotated[
    Path, typer.Option(metavar="FOLDER", help="Where the evaluations' folders go.", rich_help_panel=_PROGRAM)
]
Clean = Annotated[
    bool,
    typer.Option("--clean", help="Delete each successful evaluation's folder.", rich_help_panel=_PROGRAM),
]
AcceptChanges = Annotated[
    bool,
    typer.Option(
        "--accept-changes",
        help="Go on though a template, copied file or script has changed since the job began.",
        rich_help_panel=_PROGRAM,
    ),
]
Dask = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Evaluate on a Dask cluster: its scheduler's address or .json file.",
        rich_help_panel=_PROGRAM,
    ),
]
Lease = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        callback=_positive_seconds,
        help="If this command dies, others get its candidates after this long: 60 by default.",
        rich_help_panel=_PROGRAM,
    ),
]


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
