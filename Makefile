# make run            serve the dashboard; ARGS="--port 8060" goes to `automts serve`
# make test           run the tests; ARGS="-k reader" goes to pytest
# make test-installs  run a short test on the lowest versions allowed, and on the newest
# make lint           check style, types and layers
# make docs           build the manual as a site, in site/
# make reference      write docs/reference.md from the flags and the docstrings
# make requirements   pin what pyproject.toml asks for; ARGS=--upgrade moves to the newest releases

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PIN := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make requirements"

.PHONY: run test test-installs lint docs reference requirements

run: $(VENV)/.installed
	$(BIN)/automts serve $(ARGS)

# One thread a worker: the workers already take every core. Many tests start Python, so the source is compiled
# first. Files keep their order, or the slow browser tests would come last.
test: $(VENV)/.installed-dev
	@sh tests/install-chromium.sh $(BIN)/python
	@$(BIN)/python -m compileall -q app.py automts callbacks layouts
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 \
		--dist loadfile --no-loadscope-reorder $(ARGS)

test-installs: $(VENV)/.installed-dev
	@sh .ci/installs $(BIN)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

docs: $(VENV)/.installed-dev
	$(BIN)/mkdocs build --strict

reference: $(VENV)/.installed
	$(BIN)/python -m docs.reference

requirements: $(VENV)/.installed-dev
	$(PIN) $(ARGS) --output-file requirements.txt
	$(PIN) $(ARGS) --all-extras --constraint requirements.txt --output-file requirements-dev.txt

$(VENV)/.installed: requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing AutoMTS into $(VENV). The first time takes a minute or two."
	$(INSTALL) --requirement requirements.txt
	$(INSTALL) --no-deps --editable .
	@touch $@

$(VENV)/.installed-dev: requirements-dev.txt | $(VENV)/.installed
	$(INSTALL) --requirement requirements-dev.txt
	@touch $@

$(BIN)/pip:
	@$(PYTHON) $(IS_RECENT) 2>/dev/null || { \
		echo "AutoMTS needs Python 3.11 or later, but '$(PYTHON)' is $$($(PYTHON) --version 2>/dev/null || echo 'missing or too old')." >&2; \
		echo "Install a newer one and name it, as in: make $(or $(MAKECMDGOALS),run) PYTHON=python3.12" >&2; exit 1; }
	@$(PYTHON) -m venv $(VENV) || { \
		echo "Could not make a virtual environment. On Debian or Ubuntu: sudo apt-get install python3-venv" >&2; exit 1; }
