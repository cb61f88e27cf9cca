# Each target makes the virtual environment that it needs, and again when pyproject.toml changes.
PYTHON ?= python3
DEV := .venv/bin

.PHONY: demo test lint bench soak docs clean

demo: .venv-demo/ready
	.venv-demo/bin/cicd demo

test: .venv/ready
	$(DEV)/python -m compileall -q cicd  # The tests start it hundreds of times.
	$(DEV)/pytest -n auto --dist worksteal

lint: .venv/ready
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy
	$(DEV)/mypy --platform win32 --cache-dir .mypy_cache/win32 cicd/system
	$(DEV)/lint-imports

bench: .venv/ready
	$(DEV)/pip install --quiet --editable '.[bench]'
	$(DEV)/python -m compileall -q cicd  # As an installed package is.
	$(DEV)/python -m benchmarks $(ONLY)

soak: .venv/ready
	$(DEV)/python -m scripts.soak $(or $(KILLS),1000)

docs: .venv/ready
	$(DEV)/python -m scripts.make_docs

clean:
	rm -rf .venv .venv-demo

.venv-demo/ready: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable .
	touch $@

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(DEV)/pip install --quiet --editable '.[test,lint,precise]'
	touch $@
