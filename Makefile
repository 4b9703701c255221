# Everything is installed into .venv, on first use.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint reports benchmarks

demo: .venv/base
	$(BIN)/rmsystem run car-rental --out out/demo --overwrite

test: .venv/test
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy

reports: .venv/base
	for script in scenarios/*.py; do $(BIN)/python $$script || exit 1; done

benchmarks: .venv/test
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"rmsystem needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/test .venv/lint: .venv/%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
