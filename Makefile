PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test check benchmarks validation mutants

demo: .venv/.installed
	$(BIN)/hotcycle demo -o out/demo

test: .venv/.developer
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto

check: .venv/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks validation: .venv/.developer
	$(BIN)/python -m $@

mutants: .venv/.developer
	$(BIN)/pip install --quiet --editable '.[mutants]'
	$(BIN)/python -m validation.mutants $(SEED)

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.developer: .venv/.installed
	$(BIN)/pip install --quiet --editable '.[ansys,dev,gmsh]'
	touch $@
