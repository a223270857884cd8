"""The commands that work on a job until it ends."""

from typing import Annotated

import typer

from cdg_service.cli.commands import options


def run(
    target: Annotated[
        str,
        typer.Argument(
            metavar="WHAT", help="A job file, a benchmark's name, or the id or name of a job to continue."
        ),
    ],
    command: options.Command = None,
    max_evaluations: options.MaxEvaluations = None,
    seed: options.Seed = None,
    algorithm: options.Algorithm = None,
    imports: options.Imports = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    columns: options.Columns = None,
    skip_outside: options.SkipOutside = False,
    from_job: options.FromJob = None,
    max_seconds: options.MaxSeconds = None,
    stagnation: options.Stagnation = None,
    parallel: options.Parallel = None,
    timeout: options.Timeout = None,
    templates: options.Templates = None,
    copies: options.Copies = None,
    result_file: options.ResultFile = None,
    workdir: options.Workdir = options.DEFAULT_WORKDIR,
    clean: options.Clean = False,
    dask: options.Dask = None,
    lease: options.Lease = None,
    accept_changes: options.AcceptChanges = False,
    start_over: Annotated[
        bool, typer.Option("--new", help="Start over, though a run is unfinished.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Take a job from its start to its front. Needs no server.

    For example: cdg run UF1, or cdg run job.toml -- python simulate.py

    After Ctrl-C or a crash, the same command continues the run.
    """
    from cdg_service.cli.connection.service import connect
    from cdg_service.cli.display.errors import reporting_errors
    from cdg_service.cli.files.results import ResultsFile
    from cdg_service.cli.running.evaluation_setup import Evaluating, describe_program
    from cdg_service.cli.running.new_job import NewJob
    from cdg_service.cli.running.run_to_front import run_to_front

    with reporting_errors():
        files = [ResultsFile(path, encoding, decimal, columns, skip_outside) for path in imports or ()]
        new = NewJob.read(
            target, files, max_evaluations=max_evaluations, seed=seed, algorithm=algorithm, from_job=from_job
        )
        new = new.stopping(max_seconds, stagnation)
        program = describe_program(command, templates, copies, result_file, timeout, clean)
        evaluating = Evaluating.prepare(program, workdir, parallel, dask, lease, accept_changes)
    with connect(create=True, patient=True) as service:
        run_to_front(service, new, evaluating, start_over=start_over, as_json=as_json)


def evaluate(
    job_id: options.JobId,
    command: options.Command = None,
    parallel: options.Parallel = None,
    timeout: options.Timeout = None,
    templates: options.Templates = None,
    copies: options.Copies = None,
    result_file: options.ResultFile = None,
    workdir: options.Workdir = options.DEFAULT_WORKDIR,
    clean: options.Clean = False,
    dask: options.Dask = None,
    lease: options.Lease = None,
    accept_changes: options.AcceptChanges = False,
    as_json: options.AsJson = False,
) -> None:
    """Evaluate a job's candidates with a program, from any machine.

    The program gets the variables as one JSON object on standard input. Its last line of output is the
    result: a JSON object by name, or the numbers alone, objectives first.
    """
    from cdg_service.cli.connection.service import connect
    from cdg_service.cli.display.errors import reporting_errors
    from cdg_service.cli.display.jobs import print_status
    from cdg_service.cli.running.evaluation_setup import Evaluating, describe_program
    from cdg_service.cli.running.until_ended import exit_as_job, work_until_ended

    if not command:
        raise typer.BadParameter("Name the program last: cdg evaluate JOB -- ./simulator")
    with reporting_errors():
        program = describe_program(command, templates, copies, result_file, timeout, clean)
        evaluating = Evaluating.prepare(program, workdir, parallel, dask, lease, accept_changes)
    with connect(patient=True) as service:
        job = work_until_ended(service, service.job(job_id), evaluating)
    print_status(job, as_json=as_json)
    exit_as_job(job)
