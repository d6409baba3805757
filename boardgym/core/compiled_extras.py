"""The entries of a game's optional rules, each of which is compiled when it is first asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from boardgym.core import dispatch, entries
from boardgym.core.contract import Heuristic
from boardgym.core.declaration import Declaration
from boardgym.core.interpreter import Rule
from boardgym.core.specs import unknown
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import Entry

Wrapper = Callable[[Rule, type], Entry]
"""Makes an entry of a rule, given the type of the game's state."""


def _even(state: Array, params: Ints, player: int) -> float:
    return 0.0


class CompiledExtras(ABC):
    """A subclass compiles them for one kind of device."""

    def __init__(self, game: Declaration) -> None:
        self._game = game
        self._heuristics: dict[str | None, dispatch.Evaluator] = {}

    @abstractmethod
    def _extra(self, wrap: Wrapper, rule: Rule, label: str) -> int:
        """Returns the entry of `rule`, as `dispatch.invoke` takes it."""

    def heuristic(self, name: str | None = None) -> dispatch.Evaluator:
        """The named heuristic, or the default. Every game has `none`, which is always 0."""
        if name not in self._heuristics:
            self._heuristics[name] = self._compile_heuristic(name)
        return self._heuristics[name]

    def _compile_heuristic(self, name: str | None) -> dispatch.Evaluator:
        game = self._game
        heuristics = {**game.heuristics, "none": Heuristic(_even)}
        name = next(iter(heuristics)) if name is None else name
        if name not in heuristics:
            raise unknown(f"{game.name} heuristic", name, heuristics)
        address = self._extra(entries.value_entry, heuristics[name].evaluate, f"heuristic {name}")
        return dispatch.Evaluator(address, 0, float(heuristics[name].scale))

    def margin(self) -> dispatch.Evaluator | None:
        """`Rules.margin`, for `dispatch.evaluate_raw`."""
        rule = self._game.rules.margin
        if rule is None:
            return None
        return dispatch.Evaluator(self._extra(entries.value_entry, rule, "margin"), 0, 0.0)

    def equity(self) -> int:
        """The address of `Rules.equity`, which gives the bits of a float64; 0 if there is none."""
        rule, size = self._game.rules.equity, len(self._game.outcomes)
        if rule is None:
            return 0
        return self._extra(
            lambda rule, dtype: entries.equity_entry(rule, size, dtype), rule, f"equity {size}"
        )

    def features(self) -> int:
        """The address of `Game.features`, for `dispatch.invoke`; 0 if the game has none."""
        features = self._game.features
        if features is None:
            return 0
        size = features.size
        return self._extra(
            lambda rule, dtype: entries.features_entry(rule, size, dtype),
            features.write,
            f"features {size}",
        )

    def sparse_features(self) -> int:
        """The address of `Game.sparse_features`, for `dispatch.invoke`; 0 if the game has none."""
        features = self._game.sparse_features
        if features is None:
            return 0
        most = features.max_active
        return self._extra(
            lambda rule, dtype: entries.sparse_entry(rule, most, dtype),
            features.write,
            f"sparse features {most}",
        )

    def board_features(self) -> int:
        """The address of `Game.board_features`, for `dispatch.invoke`; 0 if the game has none."""
        features = self._game.board_features
        return self._extra(entries.board_entry, features.write, "board features") if features else 0

    def extra(self, name: str) -> int:
        """The address of one of `entries.EXTRAS`, for `dispatch.invoke`; 0 if the game has none."""
        rule = getattr(self._game.rules, name)
        if rule is None:
            return 0
        return self._extra(entries.EXTRAS[name], rule, name)
