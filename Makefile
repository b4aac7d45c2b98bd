PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
COMPARISONS = $(notdir $(wildcard comparisons/*))
REPORTS = $(addprefix report-,$(COMPARISONS))

.PHONY: pdf test lint schema minimum reports bench pango $(REPORTS) overview

pdf: pango $(VENV)/installed
	$(BIN)/kcreport draft-b sim-em-k5 --pdf

test: pango $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses=auto --dist=worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# After a change to a setting or a column.
schema: $(VENV)/installed-dev
	$(BIN)/python tests/formats/test_results_schema.py

# The three main commands, on the oldest version of each library that pyproject.toml allows.
minimum: pango $(VENV)/installed
	$(PYTHON) -m venv --without-pip .venv-minimum
	sed -n 's/^    "\([a-z0-9-]*\)>=\([0-9.]*\)".*/\1==\2/p' pyproject.toml > .venv-minimum/oldest.txt
	$(BIN)/python -m pip --python .venv-minimum install --quiet --no-compile --constraint .venv-minimum/oldest.txt --editable .
	cd .venv-minimum && rm -rf demo && bin/kcreport init demo && cd demo && \
		../bin/kcreport analyse && ../bin/kcreport draft-a && ../bin/kcreport draft-b --pdf --docx
	.venv-minimum/bin/kcreport analyse tests/cases/reading/prefixed-units.csv --out .venv-minimum/demo/units

# `make reports FLAGS=--check` only checks them.
reports: $(REPORTS) overview

$(REPORTS): report-%: pango $(VENV)/installed
	$(BIN)/kcreport draft-a $* $(FLAGS)
	$(BIN)/kcreport draft-b $* --pdf $(FLAGS)

overview: pango $(VENV)/installed
	$(BIN)/kcreport overview --to ccem-k5 --pdf $(FLAGS)

bench: pango $(VENV)/installed-dev
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/screen_rates.py
	$(BIN)/python benchmarks/coverage_table.py
	$(BIN)/pytest --numprocesses=auto -m long

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(PIP) --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(PIP) --editable '.[dev]'
	touch $@

# Installs Pango where that needs no password. If it cannot, kcreport prints the command.
PANGO_DEBS = libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo -n)
pango:
	@if command -v apt-get >/dev/null; then \
		[ "$$(dpkg-query -W -f='$${db:Status-Status} ' $(PANGO_DEBS) 2>/dev/null)" = "installed installed installed " ] || \
		{ $(AS_ROOT) apt-get update -qq && $(AS_ROOT) apt-get install -y -qq $(PANGO_DEBS); }; \
	elif command -v dnf >/dev/null; then rpm -q pango >/dev/null || $(AS_ROOT) dnf install -y pango; \
	elif command -v brew >/dev/null; then brew list pango >/dev/null 2>&1 || brew install pango; \
	fi || echo "Pango could not be installed. The HTML report does not need it."
