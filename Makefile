PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/installed
DEV_INSTALLED := .venv/dev-installed
DOCS_INSTALLED := .venv/docs-installed

.PHONY: run report docs test test-long test-slurm lint format bench generated schema pins

# ARGS takes targets and flags, such as ARGS=--full-output.
run: $(INSTALLED)
	$(BIN)/subluminal run --configfile config/config.yaml --cores $(CORES) $(ARGS)

report: run
	$(BIN)/snakemake --report results/report.html

# The manual, in docs/_build/html. A tutorial runs again when its own text changes; remove docs/generated to run all.
docs: $(DOCS_INSTALLED)
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --builder html docs docs/_build/html

test: $(DEV_INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m "not long" $(PYTEST_ARGS)

test-long: $(DEV_INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m long $(PYTEST_ARGS)

# Needs root and Slurm's programs: see CONTRIBUTING.md.
test-slurm: $(DEV_INSTALLED)
	.ci/with-slurm $(BIN)/pytest --numprocesses 3 --dist loadgroup tests/workflow/test_slurm.py

lint: $(DEV_INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check workflow
	$(BIN)/snakemake --lint

format: $(DEV_INSTALLED)
	$(BIN)/ruff format .
	$(BIN)/snakefmt workflow

bench: $(DEV_INSTALLED)
	$(BIN)/python -m tests.benchmarks $(ONLY)

# The config's JSON schema, and the commented config/keys.yaml.
schema: $(INSTALLED)
	$(BIN)/python -m tests.regenerate --schema

# The same, and the shipped propagator tables.
generated: $(INSTALLED)
	$(BIN)/python -m tests.regenerate

pins: $(INSTALLED)
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --universal --python-version 3.11 \
		pyproject.toml --output-file envs/requirements.txt
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --universal --python-version 3.11 \
		pyproject.toml --extra dev --constraint envs/requirements.txt --output-file envs/requirements-dev.txt
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --universal --python-version 3.11 \
		pyproject.toml --extra docs --constraint envs/requirements-dev.txt --output-file envs/requirements-docs.txt
	{ sed '/- pip:/q' envs/environment.yaml; sed 's/^/      - /' envs/requirements.txt; } >envs/environment.new
	mv envs/environment.new envs/environment.yaml

$(INSTALLED): pyproject.toml envs/requirements.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

$(DEV_INSTALLED): $(INSTALLED) envs/requirements-dev.txt
	$(BIN)/pip install --quiet --requirement envs/requirements-dev.txt
	touch $@

$(DOCS_INSTALLED): $(INSTALLED) envs/requirements-docs.txt
	$(BIN)/pip install --quiet --requirement envs/requirements-docs.txt
	touch $@
