# Benchmarks whose peer needs a virtual environment of its own.

include ../examples/venvs.mk

.NOTPARALLEL:
.DEFAULT_GOAL := batch
.PHONY: batch gpu pgx ppo search vec

batch: pgx ppo search vec

# `make pgx GAMES="othello chess"` measures those games alone.
pgx: ../.venv-pgx/installed
	../.venv-pgx/bin/python speed_batch_pgx.py $(GAMES)

ppo: ../.venv-pgx/installed
	../.venv-pgx/bin/python speed_ppo.py

search: ../.venv-pgx/installed
	../.venv-pgx/bin/python speed_gpu.py trivial --device cpu

# Run `make test-gpu` at the root first, which makes this environment.
gpu:
	../.venv-gpu/bin/pip install --quiet -r requirements/pgx.txt "jax[cuda13]"
	../.venv-gpu/bin/python speed_gpu.py steps go
	../.venv-gpu/bin/python speed_gpu_learners.py

vec: | $(ROOT_VENV)
	$(ROOT_PYTHON) speed_batch.py $(GAMES)
