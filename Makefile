# Every target sets up what it needs, in .venv. It takes Python 3.11 or later and GCC or Clang.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

KERNEL := $(shell find lifedist_c -name '*.pyx' -o -name '*.pxi' -o -name '*.h')
BENCHMARKS ?= evaluation fitting turnbull moments study search reading r_bridge accuracy calibration headline large_samples \
  regression regression_checks populations formulas r_job decisions bayes stress_strength check

.PHONY: demo test lint docs bench sanitize check-dist wheel-windows clean

demo: .venv/.package
	@mkdir -p build
	$(BIN)/lifedist compare kevlar --report build/demo.html

test: .venv/.package .venv/.group-test
	tools/with-r.sh $(BIN)/python -m pytest -n auto --maxprocesses 8

# mypy and import-linter cannot follow the folders that pyproject.toml maps into the package.
lint: .venv/.package .venv/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter-out %.h,$(KERNEL))
	rm -rf build/tree && mkdir -p build/tree && cp -R src/lifedist build/tree/
	cp -R lifedist_c build/tree/lifedist/_kernel && cp -R r_bridge build/tree/lifedist/r
	$(BIN)/mypy build/tree/lifedist
	PYTHONPATH=build/tree $(BIN)/lint-imports --no-cache

docs: .venv/.group-docs
	$(BIN)/mkdocs build --strict --config-file tools/mkdocs.yml

bench: .venv/.package .venv/.group-test .venv/.group-bench
	for name in $(BENCHMARKS); do \
	  OPENBLAS_NUM_THREADS=1 tools/with-r.sh $(BIN)/python -m benchmarks.$$name || exit; \
	done

sanitize: .venv/.package .venv/.group-test .venv/.group-build
	tools/sanitize.sh

check-dist: .venv/.group-build
	tools/with-r.sh tools/check-dist.sh

# It needs Linux, micromamba, MinGW-w64 and Wine, and keeps its own Pythons in build/windows.
wheel-windows:
	tools/wheel-windows.sh

clean:
	rm -rf .venv build dist *.egg-info
	find lifedist_c \( -name '*.so' -o -name '*.pyd' \) -delete

.venv/.created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("lifedist needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	@touch $@

.venv/.package: .venv/.created pyproject.toml setup.py $(KERNEL)
	@echo "Installing lifedist and compiling its kernel; this takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.group-%: .venv/.created pyproject.toml
	$(BIN)/python -m pip install --quiet --group $*
	@touch $@
