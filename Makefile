PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test oldest examples lint docs validation

demo: $(VENV)/.installed
	$(BIN)/kitectl sim auto --set duration_s=1500

test: $(VENV)/.installed-test $(if $(shell command -v npm),$(VENV)/node)
	@# Both kinds of compiling come first, so that no test waits for them against the clock.
	@$(BIN)/python -m compileall -q kitectl sim_bridge hil
	@$(BIN)/kitectl sim --no-log --set duration_s=0.01 --set sensors.model=noisy >/dev/null
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

# The same tests, on the lowest version of each package that pyproject.toml allows.
oldest: $(VENV)/.installed
	$(BIN)/pip install --disable-pip-version-check uv
	$(BIN)/uv venv --clear --python $(BIN)/python $(VENV)/oldest
	$(BIN)/uv pip install --python $(VENV)/oldest --resolution lowest-direct -e '.[test]'
	@touch $(VENV)/oldest/.installed $(VENV)/oldest/.installed-test
	$(MAKE) test VENV=$(VENV)/oldest

examples:
	PYTHON=$(PYTHON) .ci/examples

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed
	$(BIN)/python docs/generate.py

validation: $(VENV)/.installed $(addprefix $(VENV)/.installed-,$(filter $(or $(STUDY),%),lab outside))
	$(BIN)/kitectl reproduce $(STUDY) --out docs/results $(if $(CYCLE),--file $(CYCLE))
	$(BIN)/python docs/generate.py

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
