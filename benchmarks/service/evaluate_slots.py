"""How busy `cdg evaluate` keeps its slots, and in how much memory, beside `xargs` on the same sleeps.

python -m benchmarks.service.evaluate_slots [--evaluations 400] [--parallel 8] [--seconds 1]

Busy is the time asleep over slots × the command's wall time, so its start, its end, and starting each
process all count as idle. Memory is the peak resident size of `cdg` and its guard, without the simulators.
"""

import math
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

from benchmarks.support.options import Parser, sized
from benchmarks.support.serving import warm_server
from benchmarks.support.tables import print_header, print_row
from cdg_client import Client
from harness.processes import CDG, clean_environment

LEAST_BUSY, MOST_MEGABYTES = sized((0.95, 150), smoke=(0, math.inf))
PROBLEM = {
    "variables": [{"name": "x", "low": 0, "high": 1}, {"name": "y", "low": 0, "high": 1}],
    "objectives": [{"name": "f"}, {"name": "g"}],
}


def own_megabytes(process):
    total = 0
    with suppress(psutil.Error):
        total = process.memory_info().rss
        for child in process.children():
            with suppress(psutil.Error):
                total += child.memory_info().rss * ("guard.py" in " ".join(child.cmdline()))
    return total / 1e6


def measure(command, **options):
    """The wall time and the peak memory of a command."""
    started, peak = time.monotonic(), 0.0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, **options) as process:
        while True:
            try:
                status = process.wait(0.25)
                break
            except psutil.TimeoutExpired:
                peak = max(peak, own_megabytes(process))
    if status != 0:
        sys.exit(f"{command[0]} exited with {status}")
    return time.monotonic() - started, peak


def measure_cdg(folder, evaluations, parallel, simulator):
    with warm_server() as server, Client(server.url) as client:
        settings = {"max_evaluations": evaluations, "schedule": "async", "parameters": {"effort": 0}}
        job = client.create_job({"problem": PROBLEM, **settings})
        command = [CDG, "evaluate", job.id, "--parallel", str(parallel), "--", *simulator]
        measured = measure(command, cwd=folder, env=clean_environment(CDG_URL=server.url))
        if failed := client.job(job.id).progress.failed:
            sys.exit(f"{failed} evaluations failed")
        return measured


def measure_xargs(evaluations, parallel, simulator):
    with tempfile.TemporaryFile() as lines:
        lines.write(b"x\n" * evaluations)
        lines.seek(0)
        return measure(["xargs", "-n", "1", "-P", str(parallel), *simulator], stdin=lines)


def main():
    parser = Parser(__doc__)
    parser.add_argument("--evaluations", type=int, default=sized(400, smoke=8))
    parser.add_argument("--parallel", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=sized(1, smoke=0.1))
    options = parser.parse_args()
    simulator = ["sh", "-c", f"sleep {options.seconds}; echo {{x}} {{y}}"]
    with tempfile.TemporaryDirectory() as folder:
        ours = measure_cdg(folder, options.evaluations, options.parallel, simulator)
    peer = measure_xargs(options.evaluations, options.parallel, simulator)
    ideal = options.evaluations * options.seconds / options.parallel
    print_header("Command", "Seconds", "Slots busy", "Against xargs", "Peak MB")
    for name, (seconds, megabytes) in {"cdg evaluate": ours, "xargs": peer}.items():
        print_row(
            name, f"{seconds:.1f}", f"{ideal / seconds:.1%}", f"{peer[0] / seconds:.1%}", f"{megabytes:.0f}"
        )
    if ideal / ours[0] < LEAST_BUSY or ours[1] >= MOST_MEGABYTES:
        sys.exit(f"Short of {LEAST_BUSY:.0%} busy in under {MOST_MEGABYTES} MB.")


if __name__ == "__main__":
    main()
