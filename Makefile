PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint docs benchmark

demo: .venv/demo.done
	$(BIN)/dsgevar run ds2008 --seed 1

test: .venv/test.done
	$(BIN)/pytest -m "not slow"

test-slow: .venv/test.done
	$(BIN)/pytest -m slow

lint: .venv/lint.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	.ci/typecheck $(BIN)/python

# This also executes the notebooks. Open build/manual/index.html afterwards.
docs: .venv/docs.done
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet --conf-dir docs/site --doctree-dir build/doctrees . build/manual

benchmark: .venv/benchmark.done
	$(BIN)/python benchmarks/run.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/demo.done: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/%.done: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet $(INSTALL_FLAGS) --editable ".[$*]"
	touch $@ .venv/demo.done
