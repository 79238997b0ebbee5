PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: demo test lint mutate soak bench release-fixture

demo: .venv/installed
	$(BIN)/python manage.py demo --port $(PORT)

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder --timeout 300

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	VELOCITY_DATA_DIR=.mypy_cache/data $(BIN)/mypy

mutate: .venv/installed-dev
	$(BIN)/python -m pytest -m mutation tests/policies

soak: .venv/installed-dev
	$(BIN)/python -m pytest -m soak

bench: .venv/installed-dev
	$(BIN)/python -m tests.benchmarks

release-fixture: .venv/installed-dev
	$(BIN)/python -m tests.releases.record $(or $(COMMIT),$(error Name the released commit: make release-fixture COMMIT=...))

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Velocity needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements.txt
	touch $@

.venv/installed-dev: requirements-dev.txt requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	touch .venv/installed $@
