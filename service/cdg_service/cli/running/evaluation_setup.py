"""How the user wants candidates evaluated: which program, where, and how many at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cdg_client import Job
from cdg_client.errors import SetupError
from cdg_client.simulator.evaluators import connect_to_dask
from cdg_client.simulator.input_checks import check_inputs
from cdg_client.simulator.program import Program
from cdg_client.simulator.templates import Template


def describe_program(
    command: Sequence[str] | None,
    templates: Sequence[Path] | None,
    copies: Sequence[Path] | None,
    result_file: Path | None,
    timeout: float | None,
    clean: bool,
) -> Program | None:
    if command:
        filled = tuple(map(Template.read, templates or ()))
        return Program(tuple(command), filled, tuple(copies or ()), result_file, timeout, clean)
    if templates or copies or result_file or timeout or clean:
        raise SetupError("Those options are for a program. Name it last: cdg run job.toml -- ./simulator")
    return None


@dataclass(frozen=True)
class Evaluating:
    """There is no program for a built-in benchmark."""

    program: Program | None
    workdir: Path
    parallel: int | None
    cluster: Any | None
    lease_seconds: float | None
    accepts_changes: bool

    @classmethod
    def prepare(
        cls,
        program: Program | None,
        workdir: Path,
        parallel: int | None,
        dask: str | None,
        lease: float | None,
        accepts_changes: bool,
    ) -> "Evaluating":
        """Finds a mistyped program or cluster before a job is created for it."""
        if program is None and dask is not None:
            raise SetupError("--dask spreads the runs of a program. Name it last: -- ./simulator")
        # A cluster's machines may have programs that this one lacks.
        if program is not None and dask is None:
            program.check_executable()
        cluster = None if dask is None else connect_to_dask(dask)
        return cls(program, workdir, parallel, cluster, lease, accepts_changes)

    def folder(self, job: Job) -> Path:
        return self.workdir / job.id

    def check(self, job: Job) -> list[str]:
        """Refuse what does not suit the job. Returns warnings."""
        benchmark = job.json["benchmark"]
        if benchmark and self.program is not None:
            raise SetupError(f"{benchmark} is built in, so it takes no program ({self.program.command[0]}).")
        if not benchmark and self.program is None:
            raise SetupError(
                "This job needs a program to evaluate it. Name it last, after --: -- ./simulator"
            )
        if self.program is None:
            return []
        variables = job.json["problem"]["variables"]
        if any(variable.get("formula") for variable in variables):
            from cdg_service.cli.running.formula_ranges import with_formula_ranges  # It loads the engine.

            variables = with_formula_ranges(job.json["problem"])
        return check_inputs(self.program, variables)
