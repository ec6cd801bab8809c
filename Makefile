# Each target sets up what it needs, in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
COMPILED := $(shell find src -name '*.pyx' -o -name '*.pxi' -o -name '*.pxd' -o -name '*.h')

.PHONY: demo test lint bench clean

demo: $(VENV)/built
	$(BIN)/pcfgfast demo

test: $(VENV)/with-test
	$(BIN)/python -m pytest

lint: $(VENV)/with-test $(VENV)/with-lint $(VENV)/with-peers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/cython-lint $(filter-out %.h,$(COMPILED))
	$(BIN)/mypy --strict src
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/with-test $(VENV)/with-peers $(VENV)/with-plot
	$(BIN)/python -m pytest benchmarks

clean:
	rm -rf $(VENV) build dist src/*.egg-info
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml setup.py $(COMPILED) | $(BIN)/python
	@echo "Compiling pcfgfast, which takes a few minutes."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# Installs an extra's packages alone; asking pip for `.[extra]` would compile everything again.
$(VENV)/with-%: $(VENV)/built
	$(BIN)/python -c "from importlib.metadata import requires; \
	    print(*(r.split(';')[0] for r in requires('pcfgfast') if '\"$*\"' in r), sep='\n')" > $@.txt
	$(BIN)/python -m pip install --quiet --requirement $@.txt
	touch $@
