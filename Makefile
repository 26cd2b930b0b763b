PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-quick dev lint check-js check-pins bench

run:
	$(PYTHON) start.py

test:
	$(PYTHON) start.py test

test-quick:
	$(PYTHON) start.py test --quick

dev:
	$(PYTHON) start.py install --dev

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-js: node_modules/ready
	npm run --silent lint
	npm test --silent

check-pins: dev
	$(BIN)/python -m tools.pins check

bench: dev
	$(BIN)/python -m benchmarks.speed

node_modules/ready: package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	touch $@
