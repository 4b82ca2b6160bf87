PYTHON ?= python3
BIN := .venv/bin
# Bytecode is stored as modules are first used. That is quicker than pip's compiling of them all.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --editable
BIOME := .venv/node_modules/.bin/biome

.PHONY: study serve demo test coverage lint docs notebooks

serve: .venv/installed
	$(BIN)/oasopt serve

demo: .venv/installed
	$(BIN)/oasopt solve examples/plant/orders.csv --options examples/plant/plant.toml --explain

study: .venv/installed
	$(BIN)/python examples/study.py

test: .venv/installed-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

# Compiled kernels run no Python lines, so the report leaves them out.
coverage: .venv/installed-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --cov --cov-report=term-missing:skip-covered

lint: .venv/installed-dev $(BIOME)
	$(BIOME) ci --error-on-warnings .
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

notebooks: .venv/installed-dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter execute --inplace notebooks/*.ipynb

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "oasopt needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch $@

$(BIOME): | $(BIN)/python
	npm install --silent --prefix .venv --no-save --no-package-lock @biomejs/biome@2.6.12
