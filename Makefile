PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint check-js bench

run: .venv/ready
	$(BIN)/python app.py

test: .venv/ready-dev
	$(BIN)/python -m pytest --numprocesses 2

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-js: node_modules/ready
	npm run --silent lint
	npm test --silent

bench: .venv/ready-dev
	$(BIN)/python -m benchmarks.search

.venv/ready: requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

.venv/ready-dev: .venv/ready requirements-dev.txt
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	touch $@

node_modules/ready: package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	touch $@
