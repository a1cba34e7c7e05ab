# Each target builds its own environment, so only Python 3.11 or later and make are needed.
PYTHON ?= python3
BIN := .venv/bin
PACKAGES := agents charts cli common editing formats importing observed planning railway relays scenarios scoring strategies tournament viewer
FEED ?= $(wildcard ../shared/data/gtfs/madrid)
OBSERVED ?= $(wildcard ../shared/data/observed/new-york)
SCENARIOS ?= copenhagen-2003-rush three-line copenhagen-2003
SEED ?= 0
DAYS ?= 70

.PHONY: tournament view test lint docs bench bench-intervals bench-limits bench-twins soak fuzz record-days record-release screenshot lock tree clean

tournament: .venv/run.ok
	$(BIN)/metrotakt tournament --league regulation --sampling stratified --days 30 \
		--out results/$(shell date +%Y%m%d-%H%M%S) $(ARGS)

view: .venv/view.ok
	$(BIN)/metrotakt view $(ARGS)

# Compiled first, as the tests start many processes and a machine may be set to keep no bytecode.
test: .venv/dev.ok
	@$(BIN)/python -m compileall -q metrotakt $(PACKAGES)
	$(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/dev.ok tree
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	cd build/tree && PYTHONPATH=. ../../$(BIN)/lint-imports --no-cache --no-logo ../../pyproject.toml

docs: .venv/docs.ok
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs
	@echo "The manual is at build/docs/index.html"

bench: .venv/bench.ok
	$(BIN)/python benchmarks/against_sumo.py
	$(BIN)/python benchmarks/verdict.py
	$(BIN)/python benchmarks/strategies.py
	$(BIN)/python benchmarks/forks.py
	$(BIN)/python benchmarks/going_back.py
	PYTHONPATH=tests/support $(BIN)/python benchmarks/scale.py $(FEED)
	$(BIN)/python benchmarks/fair_play.py
	$(BIN)/python benchmarks/incidents.py
	$(BIN)/python benchmarks/logs.py
	$(BIN)/python benchmarks/relays.py
	$(BIN)/python benchmarks/scheduling.py
	$(BIN)/python benchmarks/supply.py
	PYTHONPATH=tests/support $(BIN)/python benchmarks/viewer.py

bench-intervals: .venv/run.ok
	$(BIN)/python benchmarks/intervals.py

bench-limits: .venv/dev.ok
	PYTHONPATH=tests/support $(BIN)/python benchmarks/limits.py
	PYTHONPATH=tests/support $(BIN)/python benchmarks/feed_limits.py
	$(BIN)/python benchmarks/logs.py --limits

bench-twins: .venv/dev.ok
	PYTHONPATH=tests/support $(BIN)/python benchmarks/twins.py $(OBSERVED)

soak: .venv/dev.ok
	for name in $(SCENARIOS); do $(BIN)/python tests/support/soak.py $$name $(SEED) $(DAYS) || exit; done
	$(BIN)/python tests/support/incident_days.py random $(SEED) $(DAYS)

fuzz: .venv/dev.ok
	$(BIN)/python tests/support/fuzzing.py $(SEED) 1000

record-days: .venv/dev.ok
	PYTHONPATH=tests/support $(BIN)/python tests/simulation/test_recorded_days.py

record-release: .venv/dev.ok
	$(BIN)/python tests/support/public_interface.py

screenshot: .venv/dev.ok
	PYTHONPATH=tests/support $(BIN)/python docs/screenshot.py
	PYTHONPATH=tests/support $(BIN)/python docs/tutorial_pictures.py
	PYTHONPATH=tests/support $(BIN)/python docs/incident_pictures.py

# The installed layout, for mypy and the import check.
tree:
	@rm -rf build/tree && mkdir -p build/tree/metrotakt
	@cd build/tree/metrotakt && ln -s ../../../metrotakt/*.py ../../../metrotakt/py.typed \
		$(PACKAGES:%=../../../%) .

lock: .venv/dev.ok
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header \
		--no-annotate pyproject.toml --output-file constraints.txt

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Metrotakt needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run.ok: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/view.ok: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[offline]'
	@touch $@ .venv/run.ok

.venv/docs.ok: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[docs]'
	@touch $@ .venv/run.ok

.venv/dev.ok: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev,docs,cluster,offline,postgres,rl]'
	@touch $@ .venv/run.ok .venv/view.ok .venv/docs.ok

.venv/bench.ok: .venv/dev.ok
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[bench]'
	@touch $@
