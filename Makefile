# Each target sets up what it needs, in $(VENV).
PYTHON ?= python3
VENV ?= .venv
PORTABLE ?=  # 1 builds the kernels for every processor, not just for this one
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile
BUILD_TOOLS := $(shell sed -n 's/^requires = \[\(.*\)\]$$/\1/p' pyproject.toml | tr -d ,)
COMPILED := $(shell find src -name '*.pyx' -o -name '*.pxi' -o -name '*.pxd' -o -name '*.h')

.PHONY: demo test lint docs bench clean

demo: $(VENV)/built
	$(BIN)/pcfgfast demo

test: $(VENV)/with-test
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile

lint: $(VENV)/with-test $(VENV)/with-lint $(VENV)/with-peers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/cython-lint $(filter-out %.h,$(COMPILED))
	$(BIN)/mypy --strict src
	$(BIN)/lint-imports --no-cache

# ruff lays out the reference's signatures.
docs: $(VENV)/with-docs
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/mkdocs build
	@echo "Open build/site/index.html. Search needs a server: $(BIN)/mkdocs serve"

bench: $(VENV)/with-test $(VENV)/with-peers $(VENV)/with-plot
	$(BIN)/python -m pytest benchmarks

clean:
	rm -rf $(VENV) build dist src/*.egg-info
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The build tools go into the environment itself: an isolated build would install SciPy twice.
$(VENV)/built: pyproject.toml setup.py $(COMPILED) | $(BIN)/python
	@echo "Compiling pcfgfast, which takes about a minute."
	$(INSTALL) $(BUILD_TOOLS)
	find src -name '*.so' -delete
	PCFGFAST_NATIVE=$(if $(filter 1,$(PORTABLE)),0,1) $(INSTALL) --no-build-isolation --editable .
	touch $@

# Installs an extra's packages alone; asking pip for `.[extra]` would compile everything again.
$(VENV)/with-%: $(VENV)/built
	$(BIN)/python -c "from importlib.metadata import requires; \
	    print(*(r.split(';')[0] for r in requires('pcfgfast') if '\"$*\"' in r), sep='\n')" > $@.txt
	$(INSTALL) --requirement $@.txt
	touch $@
