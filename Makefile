PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint wheel-check bench soak

demo: .venv/.product
	$(BIN)/creepwatch demo

test: .venv/.dev
	$(BIN)/python -m tests.servers
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports

wheel-check:
	PYTHON=$(PYTHON) bash .ci/wheel-check

bench: .venv/.bench
	$(BIN)/python -m tests.servers
	$(BIN)/python -m benchmarks

soak: .venv/.dev
	$(BIN)/python -m tests.servers
	$(BIN)/python -m tests.soak

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[dev]'
	touch $@ .venv/.product

.venv/.bench: .venv/.dev
	$(PIP) --editable '.[bench]'
	touch $@
