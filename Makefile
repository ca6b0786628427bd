PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Compiling LLVM's bindings or the codecs takes long, and mostly fails. `make run WHEELS=` tries it anyway.
WHEELS ?= --only-binary :all:
NO_WHEEL := If pip found no matching distribution, that package has no wheel for this system or this Python. \
	The README's limits name those that are supported. Elsewhere, use Docker.

.PHONY: run test quick compile lint bench banks networks assessment pins

run: $(VENV)/requirements.done
	$(BIN)/upcubic serve $(ARGS)

# Files run side by side, each worker with servers of its own; they wait so much that three suit two cores.
# OpenBLAS's idle threads would spin on a busy core.
test: compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder -m 'not other_cpu' $(ARGS)

# The tests that need no server, browser or command line. tests/conftest.py selects them.
quick: compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quick --quiet --numprocesses 2 --dist loadfile $(ARGS)

# Compiles the loops and the bytecode once, so that the tests' workers do not each compile them.
compile: $(VENV)/requirements-dev.done
	$(BIN)/python -m compileall -q app engine
	$(BIN)/python -c 'import engine, app.images.readers.compiled; engine.warm_up()'

lint: $(VENV)/requirements-dev.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/requirements-bench.done
	$(BIN)/python -m benchmarks $(ARGS)

banks: $(VENV)/requirements.done
	$(BIN)/python -m engine.training

networks: $(VENV)/requirements.done
	$(BIN)/python -m pip install --quiet --editable '.[train]'
	$(BIN)/python -m engine.training.networks "$${TEST_IMAGES:-../shared/images}/train" $(ARGS)

# The matrices are too small to gain from threads.
assessment: $(VENV)/requirements.done
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m engine.training.assessment "$${TEST_IMAGES:-../shared/images}/train" $(ARGS)

# Rewrites the requirements files from pyproject.toml, keeping the versions that still fit.
PIN := $(BIN)/uv pip compile --quiet pyproject.toml --universal --python-version 3.11 --no-header --no-annotate
pins: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(PIN) -o requirements.txt
	$(PIN) -c requirements.txt --extra dev -o requirements-dev.txt
	$(PIN) -c requirements-dev.txt --extra bench -o requirements-bench.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("upcubic needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.done: %.txt pyproject.toml | $(BIN)/python
	@$(BIN)/python -m pip install --quiet $(WHEELS) -r requirements.txt || { echo "$(NO_WHEEL)" >&2; exit 1; }
	$(BIN)/python -m pip install --quiet -r $<
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	@touch $@
