# Needs make and Python 3.11 to 3.14, and for `make lint` alone Node 18 or later.
# Choose another Python with: make book PYTHON=python3.13
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
BUILD := "$(BIN)/jupyter-book" build . --warningiserror --nitpick --keep-going
QUIETLY := --quiet --disable-pip-version-check
INSTALL := "$(BIN)/python" -m pip install $(QUIETLY)
# A process for each core. A file's tests stay together, as they may share a server or a kernel, and
# the files keep their order, in which the long ones come early.
PYTEST := OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" --quiet \
	--numprocesses=auto --dist=loadfile --no-loadscope-reorder

.PHONY: book answers handouts pdf test test-lib test-prose run-checks lint bench wheels lab clean

book: .venv/.installed
	$(BUILD)

answers: .venv/.installed
	$(BUILD) --toc answers/_toc.yml --path-output _build/answers

handouts: book
	"$(BIN)/python" -m zipfile --extract _build/html/allee-handouts.zip _build
	@echo "The handouts are in _build/handouts. Their index is START.md."

pdf: book .venv/.installed-dev
	"$(BIN)/python" tools/pdf.py

# The checks come first: they fill the builds' caches, so that each notebook runs once.
test: run-checks .venv/.installed-colab
	$(MAKE) --jobs=2 book $(wildcard answers)
	$(PYTEST)

test-lib: .venv/.installed-dev
	$(PYTEST) -m "not slow" --ignore=tests/book --ignore=tests/browser --ignore=tests/tools

test-prose: run-checks
	$(PYTEST) tests/book/test_prose.py

run-checks: .venv/.installed-dev
	PYTHONPATH=book/_ext:tools "$(BIN)/python" tests/run_checks.py

lint: .venv/.installed-dev tools/javascript/node_modules/.installed
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	npm --prefix tools/javascript run --silent lint

bench: .venv/.installed-dev
	PYTHONPATH=tests:tools "$(BIN)/python" tests/benchmarks/run.py $(ONLY)

wheels: .venv/.installed
	"$(BIN)/python" tools/wheels.py

lab: .venv/.installed
	"$(BIN)/jupyter" lab

clean:
	rm -rf _build

.venv/.installed: requirements.txt tools/requirements/lab.txt tools/requirements/site.txt \
		pyproject.toml tools/hatch_build.py $(wildcard tools/lab/*.json tools/lab/*/*.js)
	@$(PYTHON) tools/unsupported_python/check_python.py
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	$(INSTALL) -r requirements.txt
	touch $@

.venv/.installed-dev: .venv/.installed tools/requirements/dev.txt
	$(INSTALL) -r tools/requirements/dev.txt
	touch $@

# Colab's NumPy has no wheel for Python 3.14, where the tests that need it are skipped.
.venv/.installed-colab: .venv/.installed tools/requirements/colab.txt
	if "$(BIN)/python" -c 'import sys; sys.exit(sys.version_info >= (3, 14))'; then \
		"$(BIN)/python" -m venv --clear .venv/colab && \
		.venv/colab/bin/python -m pip install $(QUIETLY) -r tools/requirements/colab.txt; \
	fi
	touch $@

tools/javascript/node_modules/.installed: tools/javascript/package.json
	@command -v npm >/dev/null || { echo "Linting the JavaScript needs Node. Install it, as with: sudo apt-get install nodejs npm"; exit 1; }
	cd tools/javascript && npm install --no-package-lock --no-audit --no-fund --ignore-scripts --loglevel=error
	touch $@
