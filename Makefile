PYTHON ?= python3
BIN := .venv/bin
LOCK := .ci/lock.txt
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python -c $(LOCK) -e
PACKAGE := $(shell find potnet -type f -not -name '*.pyc' 2>/dev/null)
SLOWEST := 15 14 10 07 12 08 13 09
PAPER := $(patsubst notebooks/%,runs/%,$(sort $(wildcard notebooks/0[1-6]_*.ipynb)))
BOOK := $(patsubst notebooks/%,runs/%,$(foreach first,$(SLOWEST) *,$(wildcard notebooks/$(first)_*.ipynb)))
# For two processes on two cores. MALLOC_* has glibc reuse freed arrays, where it would hand each back and fault it in again.
ONE_CORE_EACH := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=536870912
TWO_AT_A_TIME := $(ONE_CORE_EACH) $(MAKE) --no-print-directory --silent -j 2
# uv leaves compiling to the first import. Containers often set this, and each start would then compile anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run book test quick lint lab refresh lock

run: .venv/installed  # execute the paper's notebooks into runs/, then print Tables 4-7
	@$(TWO_AT_A_TIME) $(PAPER)
	@$(BIN)/python -m potnet

book: .venv/extras  # execute every notebook into runs/ at its defaults, two at a time, unless its run there is fresh
	@$(TWO_AT_A_TIME) $(BOOK)

runs/%.ipynb: notebooks/%.ipynb $(PACKAGE) .venv/installed
	@$(BIN)/python -m tests.support.execute runs $<

test: lint  # every check
	$(ONE_CORE_EACH) $(BIN)/pytest -n 2 --maxschedchunk 1

quick: lint  # the checks that need no notebook or browser
	$(ONE_CORE_EACH) $(BIN)/pytest -n 2 -m "not notebook and not browser"

lint: .venv/extras
	$(BIN)/ruff check potnet tests notebooks
	$(BIN)/ruff format --check potnet tests notebooks
	$(BIN)/mypy

lab: .venv/extras  # open the workbook; .jupyter/ turns autosave off, so that only your own Save changes a file
	$(BIN)/jupyter lab --allow-root --LabApp.app_settings_dir=.jupyter --notebook-dir=. notebooks/00_start.ipynb

refresh: .venv/extras  # rewrite the committed outputs and figures/; ONLY="02 06" picks notebooks
	$(BIN)/python -m tests.support.refresh $(ONLY)

lock: $(BIN)/uv  # renew the locked versions; KEEP=1 changes only what pyproject.toml needs
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --fork-strategy fewest \
		--no-header --no-annotate --quiet $(if $(KEEP),,--upgrade) -o $(LOCK)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/installed: pyproject.toml $(LOCK) | $(BIN)/uv
	$(INSTALL) .
	touch $@

.venv/extras: .venv/installed
	$(INSTALL) ".[extras,test,dask]" --compile-bytecode
	touch $@
