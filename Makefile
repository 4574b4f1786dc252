PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
REPLICATE = $(BIN)/simverdict replicate $(if $(filter-out all,$(CORES)),--cores $(CORES))
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: all smoke quick test lint bench reference docs

all: .venv/.installed
	@$(REPLICATE) --out results/full

smoke: .venv/.installed
	@$(REPLICATE) --out results/smoke --smoke

# Many tests start Python afresh, which is quicker with compiled modules and no pool of BLAS threads.
PYTEST = $(BIN)/python -m compileall -q src && OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadfile
QUICK := decision diagnostics procedures readers references release/test_later_releases.py

quick: lint
	$(PYTEST) $(addprefix tests/,$(QUICK))

test: .venv/.installed
	$(PYTEST)

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	for system in win32 darwin; do $(BIN)/mypy --platform $$system --cache-dir .mypy_cache/$$system --follow-imports silent src/simverdict/host.py || exit; done
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/lint-imports

bench: .venv/.installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python benchmarks/run.py $(ONLY)

docs: .venv/.installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[docs]'
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict --quiet

reference: all
	$(BIN)/snakemake --cores $(CORES) reference --quiet all

.venv/.installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
