PYTHON ?= python3
STUDY ?= quickstart
NEEDS_R := $(if $(shell command -v Rscript),,versus-spatstat)
STUDIES ?= $(filter-out $(NEEDS_R),$(sort $(basename $(notdir $(wildcard studies/*.yaml)))))
BIN := .venv/bin
# Each of the two workers has one core, on which further threads of BLAS would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal
INSTALL := $(BIN)/python -m pip install --quiet --constraint envs/constraints.txt

.PHONY: run reproduce test test-slow docs lint benchmark pins record-results

run: .venv/.run
	$(BIN)/pointstudy run "$(STUDY)"

# One by one, so that the first reports can be read while the rest run
reproduce: .venv/.run
	for study in $(STUDIES); do $(BIN)/pointstudy run $$study || exit; done
	$(BIN)/pointstudy index results

# ONLY=thomas runs just the tests with that in their names, slow or not.
test: .venv/.dev
	$(PYTEST) $(if $(ONLY),-k "$(ONLY)",-m "not slow")

# Long statistical checks, and the tests of clusters, faults and R
test-slow: .venv/.dev
	$(PYTEST) -m slow

# Runs the gallery too, and fails on any warning. Open site/index.html.
docs: .venv/.dev
	rm -rf docs/generated site
	$(BIN)/sphinx-build --quiet --fail-on-warning docs site

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: export POINTSTUDY_RSCRIPT := $(CURDIR)/.venv/spatstat/bin/Rscript
benchmark: .venv/.dev .venv/spatstat
	$(BIN)/python benchmarks/versus_spatstat.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/determinantal.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/hawkes_peers.py
	$(BIN)/python benchmarks/r_overhead.py
	$(BIN)/python benchmarks/pair_kernel.py
	$(BIN)/python benchmarks/scaling.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/all_cores.py
	$(BIN)/python benchmarks/detailed_boundary.py
	$(BIN)/python benchmarks/pipeline.py
	$(BIN)/python benchmarks/versus_release.py
	$(BIN)/python benchmarks/many_workers.py
	$(BIN)/python benchmarks/exchange.py
	$(BIN)/python benchmarks/false_winners.py

# Pins a new model or method, and a changed result only if its revision has gone up.
record-results: .venv/.dev
	PYTHONPATH=tests:tests/helpers $(BIN)/python -m pins.record
	$(BIN)/pointstudy schema > studies/study.schema.json
	$(BIN)/pointstudy schema --config > profiles/config.schema.json

# Needs uv. The pins hold for every platform and every Python from 3.11 on.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --no-header --quiet --output-file envs/constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "pointstudy needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Debian's spatstat is years older, and slower.
.venv/spatstat: | $(BIN)/python
	micromamba create --yes --quiet --prefix $(CURDIR)/$@ --channel conda-forge r-spatstat

.venv/.run: pyproject.toml envs/constraints.txt | $(BIN)/python
	@echo "Installing the pinned packages into .venv"
	$(INSTALL) --editable ".[gis]"
	@touch $@

.venv/.dev: pyproject.toml envs/constraints.txt | $(BIN)/python
	@echo "Installing the pinned packages and test tools into .venv"
	$(INSTALL) --editable ".[dev]"
	@touch .venv/.run $@
