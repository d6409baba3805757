"""Searches 200 boards of Othello at once with an evaluator in NumPy, against random moves."""

import numpy as np

import boardgym
import boardgym_agents

CORNERS = np.ix_([0, 7], [0, 7])
WEIGHTS = np.full((8, 8), 0.01)
WEIGHTS[CORNERS] = 0.3


def evaluate(observations: np.ndarray, masks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """No move is preferred, and the mover's value comes from the discs, corners above all."""
    lead = observations[..., 0] - observations[..., 1]
    return np.zeros(masks.shape), np.tanh((lead * WEIGHTS).sum(axis=(1, 2)))


batch = boardgym.make_batch("othello", 200, autoreset=False)
search = boardgym_agents.BatchSearch(batch, 64, "puct", seed=0, temperature=0)
step, returns = batch.reset(seed=0), np.zeros(200)
while not step.terminated.all():
    is_ours = step.movers == 0
    found = search.run(evaluate, where=is_ours)
    step = batch.step(np.where(is_ours, found.actions, batch.random_actions()))
    returns += step.returns[:, 0]
print(f"the search won {(returns > 0).sum()} of 200 games")
