# Each target sets up .venv itself. Choose the interpreter with `make demo PYTHON=python3.12`.

NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11; do \
	$$name $(NEW_ENOUGH) 2>/dev/null && echo $$name && exit; done; echo python3)
BIN := .venv/bin
PIP := -m pip --disable-pip-version-check
PINNING := .cache/pinning

.PHONY: help demo test lint constraints

help:
	@echo 'make demo         watch a simulated foundry being replanned (ARGS="--hours 8" for a quick run)'
	@echo 'make test         run the tests (ARGS go to pytest; ARGS=-n0 runs them in one process)'
	@echo 'make lint         check style, types and the direction of imports'
	@echo 'make constraints  pin the newest dependencies in constraints.txt (needs Python 3.11)'

demo: .venv/demo-installed
	@exec $(BIN)/taphole demo $(ARGS)

# Without an installed PostgreSQL, the tests warn and use the copy in the `demo` extra; with CI=true they fail.
# Each process has its own broker and database. In the usual order the slow files come early, so all end together.
# Many tests wait on a timeout, so three processes keep two cores busy.
test: .venv/dev-installed
	$(BIN)/pytest --numprocesses=3 --dist=loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Resolved on the oldest supported Python, since newer ones can install its pins but not the other way round.
constraints:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11))' || \
		{ echo 'Pins are resolved on Python 3.11: run `make constraints PYTHON=python3.11`.' >&2; exit 1; }
	$(PYTHON) -m venv --clear $(PINNING)
	$(PINNING)/bin/python $(PIP) install --quiet --editable '.[demo,dev]'
	echo '# Written by `make constraints`.' > $(PINNING)/pins
	$(PINNING)/bin/python $(PIP) list --format=freeze --exclude taphole --exclude pip --exclude setuptools >> $(PINNING)/pins
	mv $(PINNING)/pins constraints.txt
	rm -rf $(PINNING)

$(BIN)/pip:
	@$(PYTHON) $(NEW_ENOUGH) 2>/dev/null || { \
		echo "Taphole needs Python 3.11 or later, but $(PYTHON) is $$($(PYTHON) --version 2>/dev/null || echo unusable)." >&2; \
		echo 'Install a newer one, or name it: make $(MAKECMDGOALS) PYTHON=/path/to/python3.11' >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/demo-installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo 'Installing Taphole and its demo services into .venv'
	@$(BIN)/python $(PIP) install --quiet --constraint constraints.txt --editable '.[demo]'
	@touch $@

.venv/dev-installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo 'Installing Taphole and its development tools into .venv'
	@$(BIN)/python $(PIP) install --quiet $(INSTALL_FLAGS) --constraint constraints.txt --editable '.[demo,dev]'
	@touch $@ .venv/demo-installed
