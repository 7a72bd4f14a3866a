PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin

.PHONY: figures all-figures test lint bench

figures: .venv/installed
	$(BIN)/skygrids run experiments/paper.toml --out figures

all-figures: figures .venv/installed-dev
	for name in scale leaderboard sky; do \
		$(BIN)/skygrids run experiments/$$name.toml --out figures/$$name || exit; \
	done
	$(BIN)/python tools/readme_leaderboard.py

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/python experiments/benchmarks/run.py $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/installed
