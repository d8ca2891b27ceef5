PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check -q
KERNELS := $(wildcard _ext/*/*) setup.py
CHECKED := $(abspath build/checked/site)
# The solvers use one thread each, and the tests bring their own parallelism.
PYTEST := OPENBLAS_NUM_THREADS=1 BIVSURV_REQUIRE_R=$${CI:+1} $(BIN)/python -m pytest -q -n auto --maxprocesses 4

.PHONY: demo test r lint types unit checked docs bench faults packages wheel matrix clean
.NOTPARALLEL:

demo: $(VENV)/.built
	$(BIN)/bivsurv demo

test: r lint types unit checked docs

$(VENV)/bin/pip:
	.ci/system python $(PYTHON)
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: $(KERNELS) pyproject.toml | $(VENV)/bin/pip
	$(PIP) install -e .
	touch $@

$(VENV)/.dev: $(KERNELS) pyproject.toml | $(VENV)/bin/pip
	$(PIP) install -e '.[dev]'
	touch $@ $(VENV)/.built

# Without R the tests still run, and name the checks that did not. Under CI that is a failure.
r: $(VENV)/.dev
	@.ci/system r $(BIN)/python || { echo "R is not available: the live R checks will not run."; test -z "$$CI"; }

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH=$(BIN):$$PATH cython-lint $(filter-out %.h,$(wildcard _ext/*/*))
	$(BIN)/lint-imports --no-cache

# mypy needs the layout as installed, with validation/ inside the package.
types: $(VENV)/.dev
	rm -rf build/types && mkdir -p build/types
	cp -r bivsurv build/types/ && cp -r validation build/types/bivsurv/
	cd build/types && $(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache bivsurv

unit: $(VENV)/.dev
	$(PYTEST)

# The kernels again with bounds checks on: from an sdist, to a wheel, installed and run away from the source.
checked: $(VENV)/.dev
	rm -rf build/checked/dist $(CHECKED)
	BIVSURV_BOUNDSCHECK=1 $(BIN)/python -m build --no-isolation -o build/checked/dist . >build/checked.log 2>&1 \
		|| { cat build/checked.log; false; }
	$(PIP) install --no-deps --target $(CHECKED) build/checked/dist/*.whl
	cd $(CHECKED) && $(BIN)/python -m bivsurv demo >/dev/null
	cd $(CHECKED) && BIVSURV_BOUNDSCHECK=1 PYTHONPATH=$(CHECKED) $(PYTEST) -m "not slow" $(CURDIR)/tests

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict -f .mkdocs.yml

# The peers get an environment of their own, as they hold some of our dependencies back.
bench:
	$(MAKE) VENV=.venv-bench .venv-bench/.bench
	@.ci/system r .venv-bench/bin/python || echo "R is not available: its peers will be shown as absent."
	.venv-bench/bin/python -P -m bivsurv.validation.benchmarks $(ARGS)

$(VENV)/.bench: $(KERNELS) pyproject.toml | $(VENV)/bin/pip
	$(PIP) install -e '.[bench]'
	touch $@

faults: $(VENV)/.dev
	$(PIP) install -e '.[faults]'
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/faults $(ARGS)

packages: $(VENV)/.dev
	.ci/packages $(BIN)/python

wheel: | $(VENV)/bin/pip
	.ci/wheel $(BIN)/python

matrix: wheel
	for kind in floors newest clang; do .ci/matrix $(BIN)/python $$kind $(ARGS) || failed=1; done; test -z "$$failed"

clean:
	rm -rf build dist *.egg-info bivsurv/_kernels/*.so $(VENV)/.built $(VENV)/.dev
