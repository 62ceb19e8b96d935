PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest
# The tests start many servers and commands, each of which would compile the package again if bytecode were not kept.
PYTEST = OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(1)/pytest -q -n auto --maxprocesses 8 --dist worksteal

.PHONY: run test test-all test-oldest lint docs

run: .venv/.run
	$(BIN)/tsc-explorer

test: .venv/.test
	$(call PYTEST,$(BIN)) -m "not slow"

test-all: test
	$(call PYTEST,$(BIN)) -m slow

# The declared minimum versions: the quick tests, one in the browser, and the slow ones that lean on other libraries.
# The pretrained models are not installed there, and with CI unset their tests skip.
test-oldest: $(OLDEST)/.test
	CI= $(call PYTEST,$(OLDEST)/bin) -m "not slow"
	CI= $(call PYTEST,$(OLDEST)/bin) -m slow tests/browser/test_smoke.py tests/core/test_dask.py tests/data tests/export tests/ui

lint: .venv/.lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# The manual as a site, in site/. `.venv/bin/mkdocs serve` shows it.
docs: .venv/.docs
	$(BIN)/mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.test .venv/.lint .venv/.docs: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@

$(OLDEST)/.test: pyproject.toml .ci/minimums.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python .ci/minimums.py > $(OLDEST)/minimums.txt
	$(OLDEST)/bin/python -m pip install -q --no-compile --constraint $(OLDEST)/minimums.txt -e ".[test]"
	touch $@
