PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-deployment bench lint lock

run: .venv/installed
	$(BIN)/gunicorn app:server

test: .venv/installed-dev
	$(BIN)/pytest

# Slow, and needs Linux with nginx and redis-server.
test-deployment: .venv/installed-dev
	$(BIN)/pytest -m deployment tests/deployment

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

# ESLint needs Node 20.19 or newer.
lint: .venv/installed-dev node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	npm run --silent lint

# Pins what pyproject.toml declares, for every platform. ARGS=--upgrade moves to newer versions.
COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 \
	--no-annotate --custom-compile-command "make lock" $(ARGS)
lock: .venv/installed-dev
	$(COMPILE) -o requirements.txt
	$(COMPILE) --extra celery --constraint requirements.txt -o requirements-celery.txt
	$(COMPILE) --all-extras --constraint requirements.txt -o requirements-dev.txt

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit("Harvest Lab needs Python 3.11 or newer." * (sys.version_info < (3, 11)) or 0)'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -r requirements.txt
	touch $@

.venv/installed-dev: requirements-dev.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@

node_modules/installed: package-lock.json
	npm ci --silent
	touch $@
