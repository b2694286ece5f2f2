# Each target makes .venv when it is missing, and rebuilds what has changed.
PYTHON ?= python3
BIN := .venv/bin
MODULE := bridge/engine/libmodule.so
CPP := $(shell find bridge/engine -name '*.cc' -o -name '*.h')

.PHONY: demo test lint setup clean

demo: setup
	$(BIN)/fogbridge run scenarios/demo.toml --out results/demo

test: setup .venv/has-test
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

lint: setup .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(CPP)
	.ci/typecheck

setup: $(MODULE)

# The package is installed without build isolation, so that later builds reuse the objects.
.venv/has-fogbridge: pyproject.toml setup.py
	@PYTHON="$(PYTHON)" sh scripts/check-machine.sh
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing ns-3, cppyy and SUMO. The first time, this compiles for a few minutes."
	$(BIN)/pip install --quiet "setuptools>=77" $(shell grep -om1 'ns3==[0-9a-z.]*' pyproject.toml)
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@

$(MODULE): .venv/has-fogbridge $(CPP)
	$(BIN)/python setup.py --quiet build_ext --inplace
	@# cppyy builds its header cache on first use, which parallel workers must not race for.
	@$(BIN)/python -c "from fogbridge.engine.loader import load_module; load_module()"
	touch $@

.venv/has-%: .venv/has-fogbridge
	$(BIN)/pip install --quiet --no-build-isolation --editable ".[$*]"
	touch $@

clean:
	rm -rf .venv build *.egg-info $(MODULE)
