"""The other end of `commits.call_at`: this checkout's benchmarks, on the product in another folder.

python -m benchmarks.support.commit_process FOLDER [--smoke]
"""

import importlib
import os
import pickle
import sys
from pathlib import Path


def main(source):
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # So that nothing which is printed gets among them.
    sys.path[:0] = [source, f"{source}/service"]
    for name in ("cdg_engine", "cdg_client", "cdg_service"):
        assert Path(importlib.import_module(name).__file__).is_relative_to(source), name
    del sys.path[:2]
    while sys.stdin.buffer.peek(1):
        function, arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(function(*arguments), answers)
        answers.flush()


if __name__ == "__main__":
    main(sys.argv[1])
