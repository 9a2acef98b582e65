PYTHON ?= python3
STUDY ?= quickstart
STUDIES ?= $(sort $(basename $(notdir $(wildcard studies/*.yaml))))
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint envs/constraints.txt

.PHONY: run reproduce test lint benchmark pins record-results

run: .venv/.run
	$(BIN)/pointstudy run "$(STUDY)"

# One by one, so that the first reports can be read while the rest run
reproduce: .venv/.run
	for study in $(STUDIES); do $(BIN)/pointstudy run $$study || exit; done
	$(BIN)/pointstudy index results

test: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/.run
	$(BIN)/python benchmarks/versus_spatstat.py
	$(BIN)/python benchmarks/pair_kernel.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/pipeline.py

# For tests/pins. It refuses a changed result unless its model's or method's revision has gone up.
record-results: .venv/.dev
	PYTHONPATH=tests:tests/helpers $(BIN)/python -m pins.record

# Needs uv. The pins hold for every platform and every Python from 3.11 on.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --no-header --quiet --output-file envs/constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "pointstudy needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml envs/constraints.txt | $(BIN)/python
	@echo "Installing the pinned packages into .venv"
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: pyproject.toml envs/constraints.txt | $(BIN)/python
	@echo "Installing the pinned packages and test tools into .venv"
	$(INSTALL) --editable ".[dev]"
	@touch .venv/.run $@
