"""How large a game's returns are in practice."""

import numpy as np

from boardgym import Game, make_batch

_GAMES = 64
_HEADROOM = 16  # good play earns about so many times what random play does


def return_scale(game: Game) -> float:
    """Returns the size of return by which to divide a net's targets.

    That is `max_return`, unless the game pays during play. Its maximum may then be far out of
    reach, as at 2048, so the scale is a multiple of the best of some seeded random games.

    Args:
        game: Any game.
    """
    if not game.rewards_during_play:
        return float(game.max_return)
    batch = make_batch(game, _GAMES, autoreset=False, threads=1)
    totals = np.zeros((_GAMES, game.num_players))
    step = batch.reset(seed=0)
    while (step.movers >= 0).any():
        step = batch.step(batch.random_actions())
        totals += batch.rewards
    return min(_HEADROOM * float(np.abs(totals).max()) or np.inf, float(game.max_return))
