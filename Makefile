PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := env OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet --dist worksteal

.PHONY: demo test test-quick tests-on-the-clock tests-off-the-clock compiled
.PHONY: oldest examples lint docs validation

demo: $(VENV)/.installed
	$(BIN)/kitectl sim auto --set duration_s=1500

# The tests on the wall clock mostly wait, so the others run beside them, and give way to them.
test: compiled
	@$(MAKE) --no-print-directory --keep-going --jobs 2 tests-on-the-clock tests-off-the-clock

test-quick: compiled
	$(PYTEST) -n auto -m quick

tests-on-the-clock:
	$(PYTEST) -n 3 -m wall_clock

tests-off-the-clock:
	nice -n 5 $(PYTEST) -n auto -m "not wall_clock"

# Both kinds of compiling come first, so that no test waits for them against the clock.
compiled: $(VENV)/.installed-test $(if $(shell command -v npm),$(VENV)/node)
	@$(BIN)/python -m compileall -q kitectl sim_bridge hil
	@printf '%s\n' open-water water-channel reference | \
		xargs -P 2 -n 1 $(BIN)/kitectl sim --no-log --set duration_s=0.01 >/dev/null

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
	$(BIN)/pip install --disable-pip-version-check -e '.[mavlink,modbus]'
	@touch $@

# The tests read our logs with MCAP's own JavaScript library too.
$(VENV)/node: | $(VENV)/.installed
	npm install --prefix $@ --no-save --no-package-lock --no-audit --no-fund @mcap/core@2 fzstd@0.1

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --disable-pip-version-check -e '.[$*]'
	@touch $@
