PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: install demo test test-slow lint docs benchmarks

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --system-certs --python $(BIN)/python --compile-bytecode \
		--constraint constraints.txt --editable ".[dev,cluster]"
	touch $@

demo: install
	$(BIN)/vindima demo

test: install
	$(BIN)/pytest -n 2 --dist loadfile -ra

test-slow: install
	$(BIN)/pytest -n 2 --dist loadfile -ra -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/python -m tests.pages
	$(BIN)/python -m tests.promises.surface

benchmarks: install
	$(BIN)/python -m benchmarks
