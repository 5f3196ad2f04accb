PYTHON ?= python3
BIN := .venv/bin
UV := .tools/bin/uv
READY := .venv/.ready

.PHONY: run serve test test-lowest lint browser lock

run: $(READY)
	$(BIN)/flowtwin plan

serve: $(READY)
	$(BIN)/flowtwin serve

test: lint browser
	$(BIN)/pytest -q -n 2 --dist loadfile

# The tests again, on the oldest libraries that pyproject.toml allows. TESTS=tests/files runs a part.
test-lowest: browser
	$(UV) venv -q --clear --python .tools/bin/python .venv-lowest
	$(UV) pip install -q --python .venv-lowest/bin/python --resolution lowest-direct -e ".[cluster]" --group dev
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/numba .venv-lowest/bin/pytest -q -n 2 --dist loadfile $(TESTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

browser: $(READY)
	$(BIN)/python tests/install_browser.py

lock: $(UV)
	$(UV) pip compile -q pyproject.toml --all-extras --group dev --group benchmarks --universal \
		--python-version 3.11 --no-annotate --no-header -o requirements.lock

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install -q uv

$(READY): pyproject.toml requirements.lock | $(UV)
	$(UV) venv -q --allow-existing --python .tools/bin/python .venv
	$(UV) pip install -q --compile-bytecode --python $(BIN)/python -r requirements.lock -e .
	touch $@
