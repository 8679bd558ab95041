PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lab refresh

run: .venv/installed  # execute the paper's notebooks into runs/, then print Tables 4-7
	mkdir -p runs
	for notebook in notebooks/0[1-6]_*.ipynb; do \
		$(BIN)/papermill --execution-timeout 300 $$notebook runs/$$(basename $$notebook) || exit 1; \
	done
	$(BIN)/python -m potnet

test: .venv/extras  # every check
	$(BIN)/ruff check potnet tests notebooks
	$(BIN)/ruff format --check potnet tests notebooks
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist worksteal

lab: .venv/installed  # open the workbook
	$(BIN)/jupyter lab notebooks/00_start.ipynb

refresh: .venv/extras  # rewrite the committed outputs and figures/; ONLY="02 06" picks notebooks
	$(BIN)/python tests/refresh.py $(ONLY)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/extras: .venv/installed
	$(BIN)/python -m pip install --quiet -e ".[test,faiss,dask]"
	touch $@
