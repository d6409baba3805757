"""What a game's author writes: rules as plain functions, and the extras that a game may declare."""

from collections.abc import Callable
from dataclasses import dataclass

from boardgym.core.arrays import Array, Floats, Ints

CHANCE = -1
"""The mover when dice are next."""
OVER = -2
"""The mover once the game has ended by its rules."""
TRUNCATED = -3
"""The mover once a turn limit has ended the game. Both ends are `<= OVER`."""


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Functions of `(state, params, ...)` that Numba can compile, as can the helpers they call.

    `state` is the position, a flat array of `Game.state_dtype`; only `apply` may change it.
    `params` is `Game.params`, so that one compilation serves all options of a game.
    """

    mover: Callable[[Array, Ints], int]
    """The player to move, or `CHANCE`, `OVER` or `TRUNCATED`. Called often, so keep it cheap."""
    legal_actions: Callable[[Array, Ints, Ints], int]
    """Write the mover's actions, at least one, to `out` in any fixed order; return how many."""
    apply: Callable[[Array, Ints, int], None]
    """Play a legal action or a chance outcome in place."""
    returns: Callable[[Array, Ints, Floats], None]
    """Write each player's result in an ended game to `out`, which arrives zeroed."""
    observe: Callable[[Array, Ints, int, Array], None]
    """Write what a player sees of any position to `planes`, which arrive zeroed."""
    chance_outcomes: Callable[[Array, Ints, Ints, Floats], int] | None = None
    """Write the outcomes of a chance node and their probabilities; return how many."""

    key: Callable[[Array, Ints], int] | None = None
    """A 64-bit hash, equal for positions that play the same. By default, of the whole state."""
    sample: Callable[[Array, Ints, int], int] | None = None
    """A faster way to turn 64 random bits into a uniform legal action, or into a chance outcome
    by its probability. It may return -1 to have one drawn from the full list."""
    scripted: Callable[[Array, Ints, int], int] | None = None
    """A competent player's legal action, given 64 random bits."""
    decision_kind: Callable[[Array, Ints], int] | None = None
    """The index in `Game.decision_kinds` of what the mover is deciding."""
    phase: Callable[[Array, Ints], int] | None = None
    """How far the game has come, on the scale of `Game.phase_centres`."""
    margin: Callable[[Array, Ints, int], float] | None = None
    """By how many points a player leads; in an ended game, the final score."""


@dataclass(frozen=True)
class Heuristic:
    """A guess at how well a player stands, in a game that has not ended.

    `evaluate(state, params, player)` is in any unit, with 0 for even. Searches compare it with
    real results as `value / (abs(value) + scale)`, so a lead of `scale` counts as half a win.
    """

    evaluate: Callable[[Array, Ints, int], float]
    scale: float = 1.0


@dataclass(frozen=True)
class Features:
    """Inputs that suit a value net better than the planes do.

    `write(state, params, player, out)` fills `size` float32 numbers, which arrive zeroed, in a
    game that has not ended. It returns the player from whose side it wrote them: `player`, or
    with two players either one, since a net learns faster if it always sees the same side.
    """

    write: Callable[[Array, Ints, int, Array], int]
    size: int


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A relabelling of the board under which the game plays the same.

    In the image of a position, action `a` becomes `actions[a]`, and the flat observation is
    `observation.ravel()[planes]`. `state` maps a state to a new array that holds its image.
    """

    name: str
    actions: Ints
    planes: Ints
    state: Callable[[Array], Array]
