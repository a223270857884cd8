# Every target does its own set-up, from nothing but Python 3.11+ and pip.
PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: run test check

run: .venv/run-ready
	$(BIN)/cdg serve --port $(PORT)

test: .venv/test-ready
	tests/install-tools
	$(BIN)/python -c "from cdg_engine import algorithms, compilation; compilation.warm_up(print, algorithms=algorithms.ALGORITHMS)"
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

check: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/test-ready: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/run-ready
