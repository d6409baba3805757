# `make rllib` builds that library's environment and runs its example, with ARGS if there are any.
# `make ci` runs the examples at a small size, and checks what they learn. AgileRL is slow to
# install, so `ci` checks its old PettingZoo instead, and `make check-agilerl` the example.

include venvs.mk

LIBRARIES := agilerl cleanrl rllib sb3 tianshou torchrl
CHECKS := $(LIBRARIES:%=check-%) check-oldest
PYTEST := -m pytest -q -p no:cacheprovider --disable-warnings

.DEFAULT_GOAL := sb3
.PHONY: ci sb3-self-play $(LIBRARIES) $(CHECKS)

sb3: | $(ROOT_VENV)
	cd .. && .venv/bin/python examples/sb3_maskable_ppo.py $(ARGS)

sb3-self-play: | $(ROOT_VENV)
	cd .. && .venv/bin/python examples/sb3_self_play.py $(ARGS)

cleanrl: | $(ROOT_VENV)
	cd .. && .venv/bin/python examples/cleanrl_ppo.py $(ARGS)

agilerl rllib tianshou torchrl: %: ../.venv-%/installed
	cd .. && .venv-$*/bin/python examples/$*_*.py $(ARGS)

ci: | $(ROOT_VENV)
	$(MAKE) --jobs 2 --output-sync $(filter-out check-agilerl,$(CHECKS))

$(CHECKS): export OMP_NUM_THREADS := 1

check-cleanrl check-sb3: check-%: | $(ROOT_VENV)
	cd .. && .venv/bin/python $(PYTEST) tests/examples/check_$*.py

# This environment holds the oldest Gymnasium that we support, so our views are tested there too.
check-rllib: MORE := tests/envs/test_single.py tests/envs/test_vector.py

check-agilerl check-oldest check-rllib check-tianshou check-torchrl: check-%: ../.venv-%/installed
	cd .. && .venv-$*/bin/python $(PYTEST) tests/examples/check_$*.py $(MORE)
