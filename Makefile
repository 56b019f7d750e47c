PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest -q -n auto --dist worksteal

.PHONY: demo app test test-slow lint reference

demo: .venv/demo.stamp
	$(BIN)/heelprick run new-york --out demo
	@echo "Open $(CURDIR)/demo/report.html"

app: .venv/app.stamp
	$(BIN)/heelprick app

test: .venv/test.stamp
	$(PYTEST) -m "not slow"

test-slow: .venv/test.stamp
	$(PYTEST) -m slow

lint: .venv/dev.stamp
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/pyright

# Rewrites the generated parts of docs/reference.
reference: .venv/demo.stamp
	$(BIN)/python scripts/write_reference.py

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'heelprick needs Python 3.11 or later: make PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

.venv/demo.stamp: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/app.stamp: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -q -e ".[app]"
	@touch $@ .venv/demo.stamp

.venv/test.stamp: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -q -e ".[test]"
	@touch $@ .venv/demo.stamp

.venv/dev.stamp: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -q -e ".[dev]"
	@touch $@ .venv/test.stamp .venv/demo.stamp
