"""Redraws what the movers of many boards cannot know."""

from boardgym.core import dispatch
from boardgym.core.game import Game
from boardgym.core.rng import next_bits
from boardgym.native.arrays import Ints
from boardgym.native.compiler import jit


@jit
def _determinize_all(entry: int, table: Ints, states: Ints, rngs: Ints) -> None:
    for row in range(len(states)):
        mover = dispatch.mover(table, states[row])
        dispatch.invoke(entry, table, states[row], mover, next_bits(rngs[row : row + 1]))


def determinize_rows(game: Game, states: Ints, rngs: Ints) -> Ints:
    """Returns `states` with what each mover cannot know redrawn. Row `i` advances `rngs[i]`."""
    drawn = states.copy()
    _determinize_all(game.compiled.extra("determinize"), game.compiled.table, drawn, rngs)
    return drawn
