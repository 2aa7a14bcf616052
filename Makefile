# Each target sets itself up, and needs only Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs tutorials clean

demo: $(VENV)/.installed
	"$(BIN)/triphase" run cases/acceptance_zone.yaml -o results/demo --overwrite

test: $(VENV)/.installed
	"$(BIN)/python" -m pytest -q -n 2

lint: $(VENV)/.installed-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache

# This also runs the notebooks. Any warning, such as a broken link, is an error.
docs: $(VENV)/.installed-docs
	PATH="$(abspath $(BIN)):$$PATH" "$(BIN)/python" -m sphinx -q -E -W --keep-going docs build/html
	@echo "The manual is at build/html/index.html"

tutorials: $(VENV)/.installed
	"$(BIN)/python" -m pytest -q docs/test_tutorials.py

clean:
	rm -rf .venv build dist .mypy_cache .pytest_cache .ruff_cache

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "triphase needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv "$(VENV)" || { echo "On Debian and Ubuntu, install python3-venv first."; exit 1; }
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check -e ".[test]"
	@touch "$@"

$(VENV)/.installed-dev: $(VENV)/.installed
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	@touch "$@"

$(VENV)/.installed-docs: $(VENV)/.installed
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check -e ".[docs]"
	@touch "$@"
