"""The default algorithm. docs/algorithm.md describes its parts, and docs/results.md what each one earns."""

from cdg_engine.algorithms.cdg.algorithm import Cdg

__all__ = ["Cdg"]
