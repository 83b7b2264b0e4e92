PYTHON ?= python3
BIN := .venv/bin
# Compiling every module of every dependency takes longer than compiling those that are imported.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt

.PHONY: run test lint benchmark clean

# Pass overrides with ARGS, as in: make run ARGS="data=aemo horizon=48"
run: .venv/.base
	$(BIN)/python train.py $(ARGS)

test: .venv/.dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

benchmark: .venv/.peers
	$(BIN)/python -m benchmarks.peers $(ARGS)

clean:
	rm -rf .venv .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[dev,joblib,ray,slurm]"
	@touch $@ .venv/.base

.venv/.peers: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[peers]"
	@touch $@ .venv/.base
