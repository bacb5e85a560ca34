PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/installed
DEV_INSTALLED := .venv/dev-installed

.PHONY: run report test test-long test-slurm lint format bench generated pins

# ARGS takes targets and flags, such as ARGS=--full-output.
run: $(INSTALLED)
	$(BIN)/subluminal run --configfile config/config.yaml --cores $(CORES) $(ARGS)

report: run
	$(BIN)/snakemake --report results/report.html

test: $(DEV_INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m "not long" $(PYTEST_ARGS)

test-long: $(DEV_INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m long $(PYTEST_ARGS)

# Needs root and Slurm's programs: see docs/architecture.md.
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

# The shipped propagator table and the config's JSON schema.
generated: $(INSTALLED)
	$(BIN)/python -m tests.regenerate

pins: $(INSTALLED)
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --universal --python-version 3.11 \
		pyproject.toml --output-file envs/requirements.txt
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --universal --python-version 3.11 \
		pyproject.toml --extra dev --constraint envs/requirements.txt --output-file envs/requirements-dev.txt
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
