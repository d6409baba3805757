"""What a game's author writes: rules as plain functions, and the extras that a game may declare."""

from collections.abc import Callable
from dataclasses import dataclass

from boardgym.native.arrays import Array, Floats, Ints

_Listing = Callable[[Array, Ints, Ints], int]

CHANCE = -1
"""The mover when dice are next."""
OVER = -2
"""The mover once the game has ended by its rules."""
TRUNCATED = -3
"""The mover once a turn limit has ended the game. Both ends are `<= OVER`."""
PARTIAL_KEYS = 3
"""How many parts `Rules.partial_key` is asked for."""


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Functions of `(state, params, ...)` that Numba can compile, as can the helpers they call.

    `state` is the position, a flat array of `Game.state_dtype`; a rule leaves it
    unchanged unless it says otherwise.
    `params` is `Game.params`, so that one compilation serves all options of a game.
    """

    # Every game has these.
    mover: Callable[[Array, Ints], int]
    """The player to move, or `CHANCE`, `OVER` or `TRUNCATED`. Called often, so keep it cheap."""
    legal_actions: Callable[[Array, Ints, Ints], int]
    """Write the mover's actions, at least one, to `out` in any fixed order; return how many."""
    apply: Callable[[Array, Ints, int], None]
    """Play a legal action or a chance outcome in place."""
    returns: Callable[[Array, Ints, Floats], None]
    """Write each player's result in an ended game to `out`, which arrives zeroed. With
    `Game.rewards_during_play`, write the totals so far in any position."""
    observe: Callable[[Array, Ints, int, Array], None]
    """Write what a player sees of any position to `planes`, which arrive zeroed."""

    # A game with dice or secrets needs these.
    chance_outcomes: Callable[[Array, Ints, Ints, Floats], int] | None = None
    """Write the outcomes of a chance node and their probabilities; return how many."""
    information_key: Callable[[Array, Ints, int], int] | None = None
    """With hidden information: a 64-bit key of all that a player has seen and done so far."""
    determinize: Callable[[Array, Ints, int, int], None] | None = None
    """With hidden information: `(state, params, player, bits)` redraws in place all that `player`
    does not know. The result depends only on what that player knows, and on the 64 random bits."""

    # The rest is optional. These serve `mcts` and `scripted`, and `key` every search.
    key: Callable[[Array, Ints], int] | None = None
    """A 64-bit hash, equal for positions that play the same. By default, of the whole state."""
    sample: Callable[[Array, Ints, int], int] | None = None
    """A faster way to turn 64 random bits into a uniform legal action, or into a chance outcome
    by its probability. It may return -1 to have one drawn from the full list."""
    rollout: Callable[[Array, Ints, int, int], int] | None = None
    """`(state, params, bits, last_action)` is a quick, plausible and varied legal action, or -1 for
    a random one. `last_action` led to this position, or is -1 if that is unknown or was chance."""
    scripted: Callable[[Array, Ints, int], int] | None = None
    """A competent player's legal action, given 64 random bits."""

    # These serve `pvs` and `nnue`.
    captures: Callable[[Array, Ints, Ints], int] | None = None
    """Write the legal actions that change the material, or are as urgent; return how many."""
    candidates: _Listing | None = None
    """Write the legal actions that are worth searching, at least one; return how many. To an action
    add `promise << 32`, up to 500,000, to have it tried earlier. 10,000 is a slight preference.
    Where there is an `exchange`, it orders the `captures`, which are all searched."""
    exchange: Callable[[Array, Ints, int], int] | None = None
    """The material that a legal action gains once the recaptures are over, in any unit."""
    null_move: Callable[[Array, Ints], bool] | None = None
    """Give the turn away in place. Return `False`, and change nothing, where zugzwang is likely."""
    in_check: Callable[[Array, Ints], bool] | None = None
    """Whether the mover must answer a threat at once."""
    is_repetition: Callable[[Array, Ints], bool] | None = None
    """Whether the position has occurred before, in a game where repeating it leads to a draw."""
    moves_left: Callable[[Array, Ints], int] | None = None
    """The most moves that the game can still last, not counting passes."""
    partial_key: Callable[[Array, Ints, int], int] | None = None
    """A hash of part 0, 1 or 2 of the position, such as its pawns. An evaluator's errors should
    be alike where one is equal."""

    # These serve `alphazero`, `dqn` and `td`.
    margin: Callable[[Array, Ints, int], float] | None = None
    """By how many points a player leads; in an ended game, the final score."""
    ownership: Callable[[Array, Ints, int, Array], None] | None = None
    """`(state, params, player, out)` writes, for each cell as `player` sees an ended game, 1 if it
    counts for that player and -1 if against. `out` arrives zeroed."""
    decision_kind: Callable[[Array, Ints], int] | None = None
    """The index in `Game.decision_kinds` of what the mover is deciding."""
    phase: Callable[[Array, Ints], int] | None = None
    """How far the game has come, on the scale of `Game.phase_centres`."""
    equity: Callable[[Array, Ints, int, Floats], float] | None = None
    """`(state, params, player, chances)` is what `player` can expect where the stakes can change,
    given that player's chance of each of `Game.outcomes` in `Game.plain_game`."""


def with_mask(mask: Callable[[Array, Ints, int], int]) -> Callable[[_Listing], _Listing]:
    """Decorates `legal_actions` with a second form of it, which batches of boards use instead.

    Args:
        mask: `mask(state, params, word)` has bit `n` set if action `64 * word + n` is legal.
    """

    def decorate(legal_actions: _Listing) -> _Listing:
        # Not a field of `Rules`, so that a variant which replaces the list loses the mask too.
        vars(legal_actions)["mask"] = mask
        return legal_actions

    return decorate


def mask_of(rules: Rules) -> Callable[[Array, Ints, int], int] | None:
    """Returns the mask function that `with_mask` attached to `legal_actions`, if any."""
    mask: Callable[[Array, Ints, int], int] | None = getattr(rules.legal_actions, "mask", None)
    return mask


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
    in a zero-sum game of two either one, since a net learns faster if it always sees the same side.
    """

    write: Callable[[Array, Ints, int, Array], int]
    size: int


@dataclass(frozen=True)
class SparseFeatures:
    """Binary inputs of which few are set, for `nnue`.

    `write(state, params, player, out)` lists those that are set from `player`'s side, and returns
    how many. Each is below `size`, and there are at most `max_active`. One that is listed twice
    counts twice.
    """

    write: Callable[[Array, Ints, int, Ints], int]
    size: int
    max_active: int
    reads: int | None = None
    """How many numbers at the start of the state `write` needs, if not all. Replay keeps those."""
    earlier: "SparseFeatures | None" = None
    """The features that these replaced, of another `size`. Nets that were trained on them go on
    using them."""


@dataclass(frozen=True)
class BoardFeatures:
    """Inputs that suit a residual net better than the planes do, and mean the same on any board.

    `write(state, params, player, planes, numbers)` fills two float32 arrays, which arrive zeroed,
    where `player` is to move. `planes` has a row for each cell, which a symmetry moves whole, and
    `numbers` describe the whole position.
    """

    write: Callable[[Array, Ints, int, Array, Array], None]
    planes: int
    numbers: int
    has_seats: bool = False
    """Whether a row ends in one more number for each seat from `player` on: 1 for the cell's owner.
    A seat is then valued by its cells, with the same weights for any number of players."""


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
