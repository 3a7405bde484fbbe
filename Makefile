PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test quick lint install

DEMO := sim.end=600 sim.drain=true seed=101,102,103

demo: $(INSTALLED)
	$(BIN)/shingo run -m network=corridor controller=webster signals.cycle_s=40,60,80 $(DEMO) --out outputs/demo/corridor
	$(BIN)/shingo validate outputs/demo/corridor
	$(BIN)/shingo run -m network=yanai_city controller=existing $(DEMO) --out outputs/demo/ring
	$(BIN)/shingo report outputs/demo/ring
	$(BIN)/shingo run -m network=grid experiment=street_rules controller=actuated,lookahead $(DEMO) --out outputs/demo/grid
	$(BIN)/shingo report outputs/demo/grid --replay

test: $(INSTALLED)
	$(BIN)/pytest -n auto --dist worksteal

# The metrics, the safety rules, the statistics and the readers, for everyday work.
quick: $(INSTALLED)
	$(BIN)/pytest -n auto --dist worksteal tests/analysis/test_metrics.py \
		tests/controllers/test_transition_rules.py tests/experiments/test_verdicts.py \
		tests/networks/test_user_tables.py tests/networks/test_maps.py

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	sh .ci/system-libraries $(BIN)/python
	touch $@
