PYTHON ?= python3
BIN := .venv/bin
# Compiling every module of every dependency takes longer than compiling those that are imported.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt

.PHONY: run quick test lint schema benchmark clean

# Pass overrides with ARGS, as in: make run ARGS="data=aemo horizon=48"
run: .venv/.base
	$(BIN)/python train.py $(ARGS)

test: .venv/.dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(ARGS)

# The tests that an edit is likeliest to break, in about a minute.
QUICK := tests/test_stage.py tests/test_notes.py tests/test_composition.py tests/forecast/test_state.py \
	tests/forecast/test_update.py tests/forecast/test_saving.py tests/features tests/strategy tests/linalg \
	tests/ensemble tests/release/test_names_0_2.py tests/release/test_program_0_2.py tests/reader/test_round_trip.py \
	tests/cli/test_quick_answers.py::test_the_schema_is_up_to_date

quick: .venv/.dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(QUICK) $(ARGS)

# Run this after changing a stage's settings or docstring.
schema: .venv/.base
	$(BIN)/python -m forecastkit.stages.schema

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
