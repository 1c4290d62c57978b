PYTHON ?= python3
HOST := 127.0.0.1
PORT := 8000
PYTEST_ARGS ?=
BIN := .venv/bin

.PHONY: run test test-lowest lint install answers

run: .venv/.run
	@$(BIN)/sntype templates install --timeout 10 || echo "Carrying on without the paper model. The default model needs no download."
	$(BIN)/sntype serve --host $(HOST) --port $(PORT)

test: .venv/.dev
	$(BIN)/pytest $(PYTEST_ARGS)

test-lowest: .venv/.dev
	.ci/lowest $(PYTEST_ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

answers: .venv/.dev
	$(BIN)/python -m tests.stored_answers.renew

install: .venv/.dev

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "sntype needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check -e .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check -e '.[dev]'
	@touch $@ .venv/.run
