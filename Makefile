PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test examples lint docs validation

demo: $(VENV)/.installed
	$(BIN)/kitectl sim reference --nodes --set duration_s=900

test: $(VENV)/.installed-test $(if $(shell command -v npm),$(VENV)/node)
	@# Both kinds of compiling come first, so that no test waits for them against the clock.
	@$(BIN)/python -m compileall -q kitectl sim_bridge hil
	@$(BIN)/kitectl sim --no-log --set duration_s=0.01 --set sensors.model=noisy >/dev/null
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

examples:
	PYTHON=$(PYTHON) .ci/examples

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed
	$(BIN)/python docs/generate.py

validation: $(VENV)/.installed-lab $(VENV)/.installed-outside
	$(BIN)/kitectl reproduce --json $(if $(CYCLE),--file $(CYCLE)) | $(BIN)/python docs/validation.py

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "kitectl needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --disable-pip-version-check -e '.[mavlink,modbus,pandas]'
	@touch $@

# The tests read our logs with MCAP's own JavaScript library too.
$(VENV)/node: | $(VENV)/.installed
	npm install --prefix $@ --no-save --no-package-lock --no-audit --no-fund @mcap/core@2 fzstd@0.1

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --disable-pip-version-check -e '.[$*]'
	@touch $@
