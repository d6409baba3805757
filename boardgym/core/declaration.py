"""What a game declares, and the check of it before any rule is trusted with such memory."""

import json
import numbers
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from boardgym.core.contract import BoardFeatures, Features, Heuristic, Rules, SparseFeatures
from boardgym.core.game_solver import GameSolver
from boardgym.core.linking import Debug
from boardgym.core.specs import format_spec, quoted, versioned
from boardgym.native.arrays import Ints


class Declaration:
    """The attributes of a `Game`. A subclass sets them on the class, or in `__init__`."""

    # Every game sets these.
    name: ClassVar[str]
    rules: Rules
    state_size: int
    num_actions: int
    observation_shape: tuple[int, int, int]
    """Height, width and planes."""

    # It sets these where the default does not suit.
    version: ClassVar[int] = 0
    """Raise it when the rules or encodings change, so that older weights are refused."""
    num_players: int = 2
    params: Sequence[int] | Ints = ()
    """What the rules need to know of the options."""
    state_dtype: type = np.int64
    observation_dtype: type = np.int8
    """`np.int8` or `np.float32`."""
    observation_range: tuple[float, float] = (0, 1)
    max_legal_actions: int = 0
    """The most that one position can have, if that is far below `num_actions`."""
    max_chance_outcomes: int = 0
    chance_only_at_start: bool = False
    """Whether chance only sets the board up, so that searches without dice can play the game."""
    max_return: float = 1.0
    """No return is above this, or below its negative."""
    min_return: float | None = None
    """The worst return, if it is above `-max_return`. An illegal move costs this."""
    zero_sum: bool = True
    """Whether the returns of two or more players add up to 0."""
    rewards_during_play: bool = False
    """Whether `Rules.returns` gives the total so far in any position. Each gain is a reward."""
    seat_names: tuple[str, ...] = ()
    """What the text view calls each seat, if not `Player 0` and so on."""
    file_options: ClassVar[Mapping[str, tuple[str, ...]]] = MappingProxyType({})
    """The options whose text may name a file, each with the texts that do not."""

    # The rest is optional. These serve the searches, `nnue` and `solver`.
    heuristics: Mapping[str, Heuristic] = MappingProxyType({})
    """The first is the default."""
    sparse_features: SparseFeatures | None = None
    solver: ClassVar[type[GameSolver]] = GameSolver

    # These serve the residual net of `alphazero` and `dqn`, and `dqn`'s nets by kind.
    action_places: Sequence[tuple[int, ...]] = ()
    """Where each action lies: its kind, then no cell, one, or a source and a target. Actions of one
    kind on equally many cells share weights in a residual net. Cells count along the rows."""
    board_features: BoardFeatures | None = None
    cell_links: Sequence[Sequence[int]] = ()
    """Each cell's neighbours, if the board is a map and not the grid of the observation."""
    decision_kinds: tuple[str, ...] = ()

    # These serve `td` and `value_mcts`.
    features: Features | None = None
    n_tuples: tuple[tuple[int, ...], ...] = ()
    """Groups of cells, as `row * width + column` in the observation, worth a table of weights.
    Symmetric images are left out."""
    n_tuple_planes: int = 2
    """A cell of an n-tuple is set in one of so many planes, from the first, or in none of them."""
    phase_centres: tuple[float, ...] = ()
    phase_width: float = 1.0
    turn_length: int = 1
    """The most actions in a turn, if a turn's afterstates should be ranked whole."""
    max_afterstates: int = 0
    """With a `turn_length`: the most distinct positions that all steps of one turn can reach."""
    outcomes: tuple[float, ...] = ()
    """The results that a player can get, from the worst up, if they are few but more than two."""
    plain_game: str = ""
    """With `Rules.equity`: the spec of this game at fixed stakes. Its nets play this one too, so
    both have the same `features` and `outcomes`."""
    stake_decisions: tuple[str, ...] = ()
    """Those of `decision_kinds` that change only the stakes, and cost a search no depth."""

    # The library sets these.
    options: Mapping[str, Any] = MappingProxyType({})
    """The options that differ from their defaults; `load_game` fills them in. A game that reads
    a file puts what it read here, so that the options are enough to make the game again."""
    debug: Debug | None = None
    """How the rules run, if not as `BOARDGYM_DEBUG` says; see `debugged`."""

    @property
    def spec(self) -> str:
        """The name, the version unless it is 0, and the options: what `load_game` takes."""
        written = {
            key: json.dumps(value, separators=(",", ":"), ensure_ascii=False)
            for key, value in self.options.items()
            if isinstance(value, dict)
        }
        return format_spec(versioned(self.name, self.version), {**self.options, **written})

    @property
    def worst_return(self) -> float:
        """`min_return`, or else `-max_return`."""
        return float(-self.max_return if self.min_return is None else self.min_return)

    @property
    def is_two_player_zero_sum(self) -> bool:
        """Whether one player's value is the negative of the other's."""
        return self.num_players == 2 and self.zero_sum

    @property
    def has_chance_in_play(self) -> bool:
        """Whether chance may come after a player's move."""
        return bool(self.max_chance_outcomes) and not self.chance_only_at_start

    @property
    def has_hidden_information(self) -> bool:
        """Whether a position holds something that a player may not know."""
        return self.rules.determinize is not None


_REQUIRED = ("name", "rules", "state_size", "num_actions", "observation_shape")
_LEAST = {
    "state_size": 1,
    "num_actions": 1,
    "num_players": 1,
    "max_legal_actions": 0,
    "max_chance_outcomes": 0,
    "turn_length": 1,
    "version": 0,
}
_STATE_TYPES = (np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32)


def _is_count(value: object, least: int) -> bool:
    return isinstance(value, numbers.Integral) and int(value) >= least


def overrides(game: Declaration, name: str) -> bool:
    """Returns whether the game or a subclass overrides the default of that attribute."""
    return sum(name in vars(owner) for owner in (game, *type(game).__mro__)) > 1


def _fault(game: Declaration) -> str | None:
    if missing := [name for name in _REQUIRED if not hasattr(game, name)]:
        return f"must set {', '.join(missing)}"
    if not isinstance(game.rules, Rules):
        return "must set rules to a Rules(...)"
    for name, least in _LEAST.items():
        if not _is_count(value := getattr(game, name), least):
            return f"must set {name} to a whole number from {least} up, not {quoted(value)}"
    shape = game.observation_shape
    if not (isinstance(shape, tuple) and len(shape) == 3 and all(_is_count(n, 1) for n in shape)):
        return f"must set observation_shape to (height, width, planes), not {quoted(shape)}"
    if not any(game.observation_dtype is kind for kind in (np.int8, np.float32)):
        return "must set observation_dtype to np.int8 or np.float32"
    if not any(game.state_dtype is kind for kind in _STATE_TYPES):
        return "must set state_dtype to a NumPy integer type such as np.int64 or np.int8"
    params = np.asarray(game.params)
    if params.ndim != 1 or (params.size and params.dtype.kind not in "iub"):
        return f"must set params to a flat sequence of whole numbers, not {quoted(game.params)}"
    if game.max_chance_outcomes and not game.rules.chance_outcomes:
        return "sets max_chance_outcomes, so it needs a chance_outcomes rule"
    if game.rules.chance_outcomes and not overrides(game, "max_chance_outcomes"):
        return "has a chance_outcomes rule, so it must set max_chance_outcomes"
    if game.turn_length > 1 and not _is_count(game.max_afterstates, 1):
        return "must set max_afterstates along with turn_length"
    if (game.rules.information_key is None) != (game.rules.determinize is None):
        return "has hidden information, so it needs both an information_key and a determinize rule"
    if game.rules.equity and not (game.outcomes and game.plain_game and game.features):
        return "has an equity rule, so it must set outcomes, plain_game and features"
    if list(game.outcomes) != sorted({-outcome for outcome in game.outcomes}):
        return "must list its outcomes in ascending order, each with its negative"
    if game.n_tuples and not 1 <= game.n_tuple_planes <= shape[2]:
        return "must set n_tuple_planes to no more than the planes that it has"
    if not all(isinstance(heuristic, Heuristic) for heuristic in game.heuristics.values()):
        return "must wrap each of its heuristics in a Heuristic(...)"
    return None


def count_cells(game: Declaration) -> int:
    """Returns the number of cells on the game's map, or else in the grid of its observation."""
    return len(game.cell_links) or game.observation_shape[0] * game.observation_shape[1]


def check_board(game: Declaration) -> None:
    """Checks what only a residual net reads. A subclass may inherit that and never use it."""
    places, links, count = game.action_places, game.cell_links, count_cells(game)
    if len(places) != game.num_actions or not {1, 2, 3} >= set(map(len, places)):
        fault = "must give each action a kind and up to two cells in action_places"
    elif any(
        cell not in range(count) for cells in (*links, *(p[1:] for p in places)) for cell in cells
    ):
        fault = f"must name only cells from 0 to {count - 1} in action_places and cell_links"
    elif links and not game.board_features:
        fault = "has cell_links, so it must set board_features"
    else:
        return
    raise ValueError(f"{game.name} {fault}")


def check_declaration(game: Declaration) -> None:
    if fault := _fault(game):
        raise ValueError(f"the game {type(game).__name__} {fault}")
