"""Prints the product's dependencies, each pinned to its lower bound."""

import tomllib
from pathlib import Path


def lower_bounds():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    extras = (
        each for name, listed in project["optional-dependencies"].items() if name != "dev" for each in listed
    )
    return [requirement.replace(">=", "==") for requirement in (*project["dependencies"], *extras)]


if __name__ == "__main__":
    print(*lower_bounds(), sep="\n")
