PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run test test-slow fuzz test-deployment test-other-processor kernels bench lint lock

run: $(VENV)/installed
	$(BIN)/gunicorn app:server

# The tests of one file share their servers and pages, so a file stays on one worker.
PYTEST := $(BIN)/pytest -n 2 --dist loadfile

test: kernels
	$(PYTEST) $(ARGS)

test-slow: kernels
	$(PYTEST) -m "slow and not deployment" $(ARGS)

# The parsers' property tests, for longer: formulas, files, tables, links, lessons and
# projects. And extreme numbers, under a cap on memory and time.
FUZZ ?= 10
fuzz: kernels
	FUZZ=$(FUZZ) $(PYTEST) -m "not deployment" tests/test_extremes.py \
		tests/solver/problem/test_properties.py \
		tests/solver/fitting/reading/test_properties.py tests/callbacks/test_requests.py $(ARGS)

# The numerical tests with other rounding: OpenBLAS's kernels for an old processor, and NumPy
# without the vector instructions that it would choose at run time.
OLD_CORE := $(if $(filter x86_64,$(shell uname -m)),NEHALEM,ARMV8)
VECTORS := import numpy; print(*numpy.show_config('dicts')['SIMD Extensions'].get('found', []))
test-other-processor: kernels
	OPENBLAS_CORETYPE=$(OLD_CORE) NPY_DISABLE_CPU_FEATURES="$$($(BIN)/python -c "$(VECTORS)")" \
		$(PYTEST) tests/solver tests/validation $(ARGS)

# Slow, and needs Linux with nginx, redis-server, Chromium and Firefox.
test-deployment: kernels
	$(PYTEST) -m deployment tests/deployment $(ARGS)

# Compiled first, or each of the tests' processes would compile them for itself.
kernels: $(VENV)/installed-dev
	$(BIN)/python -c "from solver.service.warm_up import compile_all; compile_all()"

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

# ESLint needs Node 20.19 or newer.
lint: $(VENV)/installed-dev node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	npm run --silent lint

# Pins what pyproject.toml declares, for every platform. ARGS=--upgrade moves to newer versions.
COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 \
	--no-annotate --custom-compile-command "make lock" $(ARGS)
lock: $(VENV)/installed-dev
	$(COMPILE) -o requirements.txt
	$(COMPILE) --extra celery --constraint requirements.txt -o requirements-celery.txt
	$(COMPILE) --all-extras --constraint requirements.txt -o requirements-dev.txt

$(VENV)/installed: requirements.txt install.py
	@$(PYTHON) install.py $(VENV) $<
	@touch $@

$(VENV)/installed-dev: requirements-dev.txt install.py
	@$(PYTHON) install.py $(VENV) $<
	@touch $@

node_modules/installed: package-lock.json
	npm ci --silent
	touch $@
