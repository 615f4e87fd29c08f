# Every target sets up what it needs, in a virtual environment of its own making.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-oldest lint docs notebooks calibration calibration-units bench bench-scale bench-dask bench-cluster clean
.SECONDARY:

demo: $(VENV)/has-required
	$(BIN)/python -m pdhellinger

test: $(VENV)/has-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4

test-oldest:
	$(MAKE) test VENV=.venv-oldest PINS="-c .ci/oldest.txt"

lint: $(VENV)/has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/has-docs
	rm -rf site build/docs docs/reference/generated
	$(BIN)/sphinx-build -q --fail-on-warning -c docs/site -d build/docs/doctrees . build/docs/html
	mv build/docs/html site

notebooks: $(VENV)/has-notebooks
	$(BIN)/python notebooks/run.py

calibration: $(VENV)/has-bench
	$(BIN)/python -m benchmarks calibration

calibration-units: $(VENV)/has-bench
	$(BIN)/python -m benchmarks calibration units

# scanpy holds back pandas, so the peers get an environment of their own.
bench:
	$(MAKE) $(VENV)-peers/has-peers VENV=$(VENV)-peers
	$(VENV)-peers/bin/python -m benchmarks speed

bench-scale: $(VENV)/has-bench
	$(BIN)/python -m benchmarks speed scale

bench-dask bench-cluster: $(VENV)/has-bench
	$(BIN)/python -m benchmarks speed dask

clean:
	rm -rf $(VENV) $(VENV)-peers .venv-oldest .venv-newest site build docs/reference/generated

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-required: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

$(VENV)/has-%: pyproject.toml .ci/oldest.txt | $(BIN)/python
	$(BIN)/python -m pip install -q $(PINS) -e ".[$*]"
	@touch $@
