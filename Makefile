PYTHON ?= python3
BIN := .venv/bin
# In their own order the slow browser tests come first, and neither worker is left with them at the end.
WORKERS := --numprocesses 2 --dist loadfile --no-loadscope-reorder
# Many containers set this. uv compiles nothing on install, so each server would compile its libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-minimum lint bench results

run: .venv/runtime
	$(BIN)/python -m hrfpca_core

# Idle BLAS threads would spin on the core that the other worker needs.
test: .venv/development
	OPENBLAS_THREAD_TIMEOUT=4 $(BIN)/pytest $(WORKERS)

test-minimum:
	PYTHON=$(PYTHON) .ci/try-minimum $(WORKERS)

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/development
	$(BIN)/python -m benchmarks.fit
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.page
	$(BIN)/python -m benchmarks.batches speed
	$(BIN)/python -m benchmarks.pictures --large 200 256

results: .venv/development
	$(BIN)/python -m benchmarks.real_data
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.explanations
	$(BIN)/python -m benchmarks.batches scenes running real
	$(BIN)/python -m benchmarks.pictures
	$(BIN)/python -m benchmarks.paper_tables
	$(BIN)/python -m benchmarks.classification

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON.")'
	$(PYTHON) -m venv .venv

.venv/runtime: requirements.txt | $(BIN)/python
	$(BIN)/pip install --quiet --requirement requirements.txt
	touch $@

# uv installs several times faster than pip, and keeps the files for the wheel's environment.
.venv/development: requirements.txt requirements-dev.txt | $(BIN)/python
	$(BIN)/pip install --quiet $$(grep '^uv==' requirements-dev.txt)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --requirements requirements-dev.txt
	touch $@ .venv/runtime
