"""Running `cdg` and small simulators as real processes."""

import time

import psutil


def script(path, commands):
    """A shell script: it starts many times faster than Python."""
    path.write_text(f"#!/bin/sh\n{commands}\n")
    path.chmod(0o755)
    return path


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.03)
    return value


def wait_until_gone(pids):
    assert pids
    wait_until(lambda: not any(is_running(int(pid)) for pid in pids), seconds=30)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
