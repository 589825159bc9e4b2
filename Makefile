PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint samples

demo: .venv/installed
	$(BIN)/macromodel fit sample_data/board.s4p -o build/board.cir

test: .venv/installed
	$(BIN)/pytest -n auto

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

samples: .venv/installed
	$(BIN)/python sample_data/generate.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q macromodel
	touch $@
