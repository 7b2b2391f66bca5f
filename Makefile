PYTHON ?= python3
VENV ?= .venv
BENCH ?= folkbok-bench
PERSONS ?= 10000000
CASES ?= full add_year memory_4 memory_1
BIN := $(VENV)/bin

.PHONY: bench demo test test-spark install-spark lint docs

demo: $(VENV)/installed
	$(BIN)/folkbok demo

test: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

test-spark: install-spark
	$(BIN)/pytest tests/spark/on_cluster.py

install-spark: $(VENV)/installed-spark

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint dbt/models

bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/scale.py $(BENCH) --persons $(PERSONS) --cases $(CASES)

docs: $(VENV)/installed
	$(BIN)/python docs/generate.py

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "folkbok needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@echo "Installing folkbok and its libraries. This takes a few minutes, once."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

$(VENV)/installed-spark: $(VENV)/installed-dev
	$(BIN)/python -m pip install --quiet --editable '.[spark]'
	touch $@
