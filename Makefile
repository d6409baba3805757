PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

.PHONY: demo demo-search demo-learn test test-slow test-gpu test-pgx test-lowest lint docs speed rescore

# Side by side, since a first run is half compiling, which keeps only one core busy.
demo: .venv/.core
	@$(MAKE) --no-print-directory --jobs=2 demo-search demo-learn

demo-search: .venv/.core
	$(BIN)/boardgym match othello mcts:simulations=2000 alphabeta:depth=3 --games 100 --seed 0

demo-learn: .venv/.core
	$(BIN)/boardgym train othello td --out runs/demo --games 10000 --checkpoints 4 --seed 0 --overwrite
	$(BIN)/boardgym match othello runs/demo greedy:heuristic=positional --games 200 --opening-moves 8 --seed 0

test: .venv/.dev
	$(PYTEST) -m "not slow"

test-slow: .venv/.dev
	$(PYTEST) -m slow

# For a machine with an NVIDIA card. It leaves torch's version free, so that pip takes a CUDA build.
test-gpu: | $(BIN)/python
	$(BIN)/python -m venv .venv-gpu
	.venv-gpu/bin/pip install --quiet -e ".[gpu,train]" pytest pytest-xdist hypothesis
	BOARDGYM_TEST_GPU=card .venv-gpu/bin/pytest -n auto --maxprocesses 8 tests/gpu

test-pgx: .venv/.dev
	$(MAKE) --silent -C benchmarks ../.venv-pgx/installed
	.venv-pgx/bin/python -m pytest tests/peers/check_pgx.py

# The oldest releases that pyproject.toml allows, then the test tools around them.
test-lowest: | $(BIN)/python
	$(INSTALL) uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --resolution lowest-direct -e ".[all]"
	$(BIN)/uv pip install --quiet --python .venv-lowest -e ".[dev]"
	OMP_NUM_THREADS=1 .venv-lowest/bin/pytest -n auto --dist worksteal -m "not slow"

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

speed: .venv/.dev
	$(BIN)/python benchmarks/speed_core.py
	$(MAKE) --silent -C benchmarks batch
	$(BIN)/python benchmarks/speed_growth.py
	$(BIN)/python benchmarks/speed_startup.py

rescore: .venv/.dev
	$(BIN)/python benchmarks/shipped.py score

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[dev]"
	touch $@ .venv/.core
