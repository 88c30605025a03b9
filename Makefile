PYTHON ?= python3
BIN := .venv/bin
# Python compiles the few modules that it uses, and pip would take longer to compile them all.
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable $(1)
# uv is quicker still. It does not read pip's settings, such as a mirror, so pip is its fallback.
# The redirection makes GNU Make before 4.3 use a shell, without which it finds no `command`.
UV ?= $(shell command -v uv 2>/dev/null)
INSTALL = $(if $(UV),"$(UV)" pip install --quiet --python $(BIN)/python --editable $(1) ||) $(PIP)
EXTRAS := dev,survey

.PHONY: run test lint bench bench-scale

run: .venv/run-ready
	$(BIN)/teuthis run jobs/illex-2023.toml

# Three processes keep two cores busy while some tests wait for their clusters.
test: .venv/test-ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 3 --dist loadgroup

lint: .venv/test-ready node_modules/.ready
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	for platform in linux win32 darwin; do $(BIN)/mypy --platform $$platform || exit; done
	$(BIN)/lint-imports
	npm run --silent lint

bench: .venv/test-ready
	$(BIN)/python -m benchmarks.solver

bench-scale: .venv/test-ready
	$(BIN)/python -m benchmarks.scale

node_modules/.ready: package.json
	npm install --no-package-lock --no-audit --no-fund --silent
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "teuthis needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# A spare core makes three libraries' bytecode while the first run is still loading the others.
.venv/run-ready: pyproject.toml | $(BIN)/python
	$(call INSTALL,.)
	$(BIN)/python -c 'import numba, matplotlib.figure, openpyxl' >/dev/null 2>&1 &
	touch $@

.venv/test-ready: pyproject.toml | $(BIN)/python
	$(call INSTALL,'.[$(EXTRAS)]')
	touch $@ .venv/run-ready
