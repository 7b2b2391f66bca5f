VENV ?= .venv
BENCH ?= folkbok-bench
PERSONS ?= 2000000
CASES ?= parquet add_year setting
BIN := $(VENV)/bin
LOWEST := .venv-lowest
UV := .venv-uv/bin/uv
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
PYTEST := pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

# The same as requires-python in pyproject.toml, newest first.
VERSIONS := 3.13 3.12 3.11
OLDEST := $(lastword $(VERSIONS))

# $(call python,VERSIONS) is PYTHON if given, or else the first on PATH that has one of these versions.
# Each is asked, since a name proves little: pyenv has shims that do not run.
python = $(or $(call find_python,$1),$(error $(call no_python,$1)))
find_python = $(if $(PYTHON),$(call suitable,$(PYTHON),$1),$(firstword \
	$(foreach p,python3 $(addprefix python,$1) python,$(call suitable,$p,$1))))
suitable = $(if $(filter $2,$(call version,$1)),$1)
version = $(shell $1 -c 'import sys; sys.stdout.write("%d.%d" % sys.version_info[:2])' 2>/dev/null)
no_python = This needs Python $(if $(word 2,$1),$(lastword $1) to )$(firstword $1), and \
	$(if $(PYTHON),PYTHON=$(PYTHON) is not that,found none on PATH). Name one with PYTHON=/path/to/python$(firstword $1)

.PHONY: bench demo test test-crashes test-daemon test-lowest test-spark install-quickly install-spark lint docs constraints

demo: $(VENV)/installed
	$(BIN)/folkbok demo

test: $(VENV)/installed-dev
	$(BIN)/$(PYTEST)

# On the oldest Python, since old releases have no wheels for newer ones.
test-lowest: $(UV)
	$(call python,$(OLDEST)) -m venv --clear --without-pip $(LOWEST)
	$(UV) pip install --quiet --python $(LOWEST) --resolution lowest-direct --compile-bytecode --editable '.[dev,spark]'
	$(LOWEST)/bin/$(PYTEST)

test-crashes: $(VENV)/installed-dev
	$(BIN)/pytest -s tests/crashes/kill_and_fill.py

test-daemon: $(VENV)/installed-dev
	$(BIN)/pytest tests/defs/on_daemon.py

test-spark: install-spark
	$(BIN)/pytest $(addprefix tests/engines/spark/,in_local_mode.py test_setup.py on_cluster.py)

install-spark: $(VENV)/installed-spark

# The same packages as `make test` installs, in a fraction of the time.
install-quickly: $(UV)
	$(call python,$(VERSIONS)) -m venv $(VENV)
	$(UV) pip install --quiet --python $(VENV) --compile-bytecode --constraint constraints.txt --editable '.[dev]'
	touch $(VENV)/installed && touch $(VENV)/installed-dev

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint dbt/models

bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/scale.py $(BENCH) --persons $(PERSONS) --cases $(CASES)

docs: $(VENV)/installed
	$(BIN)/python docs/generate.py

# One version of each package serves every system and Python, so the markers can go. The exception is
# cryptography, whose later releases have no wheel for Intel Macs.
# UPGRADE= keeps the pins that still fit, and UPGRADE='--upgrade-package duckdb' renews one.
PINS := .venv-uv/pins.txt
UPGRADE ?= --upgrade
INTEL_MAC := sys_platform == "darwin" and platform_machine == "x86_64"
ELSEWHERE := sys_platform != "darwin" or platform_machine != "x86_64"
constraints: $(UV)
	grep -sFv '$(INTEL_MAC)' constraints.txt | sed 's/ *;.*//' > $(PINS)
	$(UV) pip compile pyproject.toml --quiet --all-extras --universal --python-version $(OLDEST) --fork-strategy fewest \
		--no-header --no-annotate $(UPGRADE) --output-file $(PINS)
	echo '# The tested versions. `make constraints` renews them.' > constraints.txt
	sed -e 's/ *;.*//' -e '/^cryptography==/s/$$/ ; $(ELSEWHERE)/' $(PINS) >> constraints.txt
	echo 'cryptography==48.0.1 ; $(INTEL_MAC)' >> constraints.txt

# Apart from the main venv, which cannot be installed while the constraints are stale.
$(UV):
	$(call python,$(VERSIONS)) -m venv --clear .venv-uv
	.venv-uv/bin/python -m pip install --quiet 'uv>=0.13,<0.14'

# `python -m venv` over an existing venv would keep its old interpreter.
venv_versions = $(if $(PYTHON),$(call version,$(call python,$(VERSIONS))),$(VERSIONS))
check_venv = $(if $(call suitable,$(BIN)/python,$(venv_versions)),,\
	$(error $(VENV) was made with another Python. Remove it and run make again))

$(VENV)/installed: pyproject.toml constraints.txt
	$(if $(wildcard $(BIN)/python),$(check_venv))
	$(if $(wildcard $(BIN)/pip),,$(call python,$(VERSIONS)) -m venv $(VENV))
	@echo "Installing folkbok and its libraries. This takes a few minutes, once."
	$(INSTALL) .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(INSTALL) '.[dev]'
	touch $@

$(VENV)/installed-spark: $(VENV)/installed-dev
	$(INSTALL) '.[spark]'
	touch $@
