# Each target sets up what it needs in .venv. For another Python: make test PYTHON=python3.13 VENV=.venv313
ifeq ($(OS),Windows_NT)
PYTHON ?= py -3
BIN = $(VENV)/Scripts
else
PYTHON ?= python3
BIN = $(VENV)/bin
endif
VENV ?= .venv

.PHONY: demo test lint notebooks bench plugin

demo: $(VENV)/has-package
	$(BIN)/stopsfirst demo demo

test: $(VENV)/has-extra-test
	$(BIN)/python -m pytest -n auto --dist loadfile

lint: $(VENV)/has-extra-test $(VENV)/has-extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(VENV)/has-extra-notebooks
	$(BIN)/jupyter lab notebooks

bench: $(VENV)/has-extra-bench
	$(BIN)/python -m benchmarks $(ONLY)

plugin:
	$(PYTHON) qgis_plugin/build.py

$(VENV)/has-package: pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'stopsfirst needs Python 3.11 or later: give make PYTHON=...')"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	echo done > $@

$(VENV)/has-extra-%: $(VENV)/has-package
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	echo done > $@
