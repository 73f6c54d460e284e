# Each target sets up what it needs, in .venv, at the versions in $(PINS).
PYTHON ?= python3
BIN = .venv/bin
PINS = tools/pins.txt
# Wheels only: a dependency that must be built from source fails here, and not on a newcomer's machine.
INSTALL = pip install -q --only-binary :all:

PYTEST = $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal
test: export LTR_CACHE ?= $(CURDIR)/.pytest_cache/kernels

.PHONY: sample test quick pins lint quick-tests kernels-of-runs kernel-of-the-fit

sample: .venv/.installed
	$(BIN)/ltr run legacy_inputs/case_b.deck -o case_b.lst
	@grep -A 6 'ACTUAL STATE VECTOR AT 40.00' case_b.lst
	@echo "The whole listing is in case_b.lst"

# The kernels are compiled beside the lint, since the tests would wait for both. Many tests start a process, which
# would compile the sources anew wherever Python is told to keep no bytecode.
test: .venv/.installed-dev
	$(BIN)/python -m compileall -q ltr
	$(MAKE) -j 3 lint kernels-of-runs kernel-of-the-fit
	$(PYTEST)

# Without the tests that compile, start a process, or take more than a moment.
quick: .venv/.installed-dev
	$(MAKE) -j 2 lint quick-tests

lint:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

quick-tests:
	LTR_NUMBA=0 $(PYTEST) -m "not slow"

kernels-of-runs:
	$(BIN)/python -c "from ltr.lander.main import compile_kernels; compile_kernels(studying=True)"

kernel-of-the-fit:
	$(BIN)/python -c "from ltr.lander.main import compile_kernels; compile_kernels(running=False, fitting=True)"

# Take the newest releases that pyproject.toml allows. Run `make test` before you commit them.
pins:
	$(PYTHON) -m venv --clear .venv/newest
	.venv/newest/bin/$(INSTALL) ".[dev]"
	.venv/newest/bin/pip list --format=freeze --exclude ltr --exclude pip --exclude setuptools > .venv/newest/pins
	mv .venv/newest/pins $(PINS)
	rm -r .venv/newest

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Without build isolation, so that the build tools are pinned too.
.venv/.installed: pyproject.toml $(PINS) | $(BIN)/python
	$(BIN)/$(INSTALL) -c $(PINS) hatchling editables
	$(BIN)/$(INSTALL) -c $(PINS) --no-build-isolation -e .
	@touch $@

.venv/.installed-dev: .venv/.installed
	$(BIN)/$(INSTALL) -c $(PINS) --no-build-isolation -e ".[dev]"
	@touch $@
