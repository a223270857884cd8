# Every target does its own set-up, from nothing but Python 3.11+ and pip.
PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
# Tests often wait for a process or a lease, so three keep two cores busy.
WORKERS ?= 3
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n $(WORKERS) --dist loadfile --no-loadscope-reorder

.PHONY: run test quick check kernels tools

run: .venv/run-ready
	$(BIN)/cdg serve --port $(PORT)

test: kernels tools
	$(PYTEST)

quick: kernels
	$(PYTEST) -m "not slow"

# Ahead of the tests, whose many processes would otherwise each compile them, and the Python too.
kernels: .venv/test-ready
	$(BIN)/python -m compileall -q cdg_client cdg_engine cdg_integrations service
	$(BIN)/python -c "from cdg_engine import algorithms, warm_up; warm_up.warm_up(print, algorithms=algorithms.ALGORITHMS)"

tools:
	tests/install-tools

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
