# Benchmarks whose peer needs a virtual environment of its own.

include ../examples/venvs.mk

.NOTPARALLEL:
.DEFAULT_GOAL := batch
.PHONY: batch pgx ppo vec

batch: pgx ppo vec

# `make pgx GAMES="othello chess"` measures those games alone.
pgx: ../.venv-pgx/installed
	../.venv-pgx/bin/python speed_batch_pgx.py $(GAMES)

ppo: ../.venv-pgx/installed
	../.venv-pgx/bin/python speed_ppo.py

vec: | $(ROOT_VENV)
	$(ROOT_PYTHON) speed_batch.py $(GAMES)
