PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
OLDEST := .venv-oldest
PYTEST_FLAGS ?= -q -n 2

.PHONY: figures all-figures test quick coverage test-oldest lint docs bench

figures: .venv/installed
	$(BIN)/skygrids run experiments/paper.toml --out figures

all-figures: figures .venv/installed-dev
	for name in scale leaderboard weather frontier sky harmonics; do \
		$(BIN)/skygrids run experiments/$$name.toml --out figures/$$name || exit; \
	done
	$(BIN)/python tools/readme_leaderboard.py
	$(BIN)/python tools/globes_picture.py

test: .venv/installed-dev
	$(BIN)/pytest $(PYTEST_FLAGS)

quick: .venv/installed-dev
	$(BIN)/pytest $(PYTEST_FLAGS) -m "not slow"

# Compiled code leaves no trace, so a second run takes small cases through the kernels as Python.
coverage: .venv/installed-dev
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest $(PYTEST_FLAGS)
	NUMBA_DISABLE_JIT=1 $(BIN)/coverage run -m pytest $(PYTEST_FLAGS) -m uncompiled
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/pytest $(PYTEST_FLAGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed-dev
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --keep-going \
		--doctree-dir docs/_build/doctrees docs docs/_build/html

bench: .venv/installed-dev
	$(BIN)/python experiments/benchmarks/run.py $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/installed

$(OLDEST)/installed: pyproject.toml tools/oldest_requirements.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python tools/oldest_requirements.py > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint $(OLDEST)/pins.txt --editable '.[dev]'
	touch $@
