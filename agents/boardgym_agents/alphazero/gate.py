"""The match that a new net must pass."""

import numpy as np

from boardgym import Game
from boardgym.core.contract import OVER
from boardgym.core.rng import derive_seed
from boardgym_agents.agent import Agent
from boardgym_agents.alphazero.boards import LiveGames


def challenge(
    game: Game, challenger: Agent, holder: Agent, games: int, opening_moves: int, seed: int
) -> float:
    """The challenger's mean return over rotating seats, scaled so that even is 0.5."""
    live, each = LiveGames(game, games, opening_moves, seed), np.arange(games)
    seats = each % game.num_players
    rngs = np.array([derive_seed(seed, row) for row in range(games)])
    while (live.movers > OVER).any():
        for agent, is_challenger in ((challenger, True), (holder, False)):
            rows = np.flatnonzero((live.movers >= 0) & ((live.movers == seats) == is_challenger))
            if len(rows):
                live.play(rows, agent.choose_batch(game, live.states[rows], rngs[rows]))
    return 0.5 + float(live.returns[each, seats].mean()) / game.max_return / 2
