"""Another commit's product, to measure beside this checkout's."""

import atexit
import hashlib
import pickle
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from functools import cache

from benchmarks.support.cache import cached
from benchmarks.support.options import sized
from harness.earlier_code import CHECKOUT, earlier_source


@contextmanager
def source_of(commit):
    """With this checkout's compiled kernels, of which numba takes those whose source is the same."""
    with earlier_source(commit) as source:
        for compiled in CHECKOUT.glob("cdg_engine/**/__pycache__/*.nb[ic]"):
            folder = source / compiled.parent.relative_to(CHECKOUT)
            if folder.parent.exists():
                folder.mkdir(exist_ok=True)
                shutil.copy(compiled, folder)
        yield source


def call_at(commit, function, *arguments, folder=None):
    """The array that this checkout's `function`, which is from `support/`, gives on the product of `commit`.

    What is kept in `folder` goes by the commit and the arguments. So empty it after changing the function.
    """
    full_name = _resolve(commit)

    def compute():
        process = _process_at(full_name)
        pickle.dump((function, arguments), process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)

    digest = hashlib.sha256(repr(arguments).encode()).hexdigest()[:16]
    return cached(folder, f"{full_name[:10]}-{function.__name__}-{digest}", compute)


@cache
def _resolve(commit):
    command = ["git", "rev-parse", "--verify", f"{commit}^{{commit}}"]
    return subprocess.check_output(command, cwd=CHECKOUT, text=True).strip()


@cache
def _process_at(commit):
    """It lasts, since a start costs more than a short run."""
    stack = ExitStack()
    atexit.register(stack.close)
    source = stack.enter_context(source_of(commit))
    command = [
        sys.executable,
        "-m",
        "benchmarks.support.commit_process",
        source,
        *sized([], smoke=["--smoke"]),
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return stack.enter_context(subprocess.Popen(command, cwd=CHECKOUT, **pipes))
