PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test lint install

demo: $(INSTALLED)
	$(BIN)/shingo run -m network=grid experiment=street_rules sim.end=900 controller=webster,actuated,max_pressure,lookahead seed=101,102,103 hydra.sweep.dir=outputs/demo
	$(BIN)/shingo report outputs/demo --baseline actuated --replay

test: $(INSTALLED)
	$(BIN)/pytest -n auto --dist worksteal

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
