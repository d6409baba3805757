"""The entries of a game's optional rules, each of which is compiled when it is first asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from boardgym.core import dispatch, entries
from boardgym.core.contract import Heuristic, SparseFeatures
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
    """A game's optional rules. A subclass compiles them for one kind of device."""

    def __init__(self, game: Declaration) -> None:
        self._game = game
        self._heuristics: dict[str | None, dispatch.Evaluator] = {}

    @abstractmethod
    def _extra(self, wrap: Wrapper, rule: Rule, label: str) -> int:
        """Returns the entry of `rule`, as `dispatch.invoke` takes it."""

    def heuristic(self, name: str | None = None) -> dispatch.Evaluator:
        """Returns the named heuristic, or the default. Every game has `none`, which is always 0."""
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
        """Returns `Rules.margin` for `dispatch.evaluate_raw`, or `None` if the game has none."""
        rule = self._game.rules.margin
        if rule is None:
            return None
        return dispatch.Evaluator(self._extra(entries.value_entry, rule, "margin"), 0, 0.0)

    def _sized(self, wrap: Callable[..., Entry], rule: Rule, label: str, size: int) -> int:
        """Returns the entry of a rule that takes an array of `size` numbers."""
        return self._extra(lambda rule, dtype: wrap(rule, size, dtype), rule, f"{label} {size}")

    def equity(self) -> int:
        """Returns the entry of `Rules.equity`, which gives the bits of a float64, or else 0."""
        rule, size = self._game.rules.equity, len(self._game.outcomes)
        return self._sized(entries.equity_entry, rule, "equity", size) if rule else 0

    def features(self) -> int:
        """Returns the entry of `Game.features`, or 0 if the game has none."""
        if (features := self._game.features) is None:
            return 0
        return self._sized(entries.features_entry, features.write, "features", features.size)

    def sparse_features(self, sparse: SparseFeatures) -> int:
        """Returns the entry of `Game.sparse_features`, or of earlier ones."""
        return self._sized(entries.sparse_entry, sparse.write, "sparse features", sparse.max_active)

    def board_features(self) -> int:
        """Returns the entry of `Game.board_features`, or 0 if the game has none."""
        features = self._game.board_features
        return self._extra(entries.board_entry, features.write, "board features") if features else 0

    def extra(self, name: str) -> int:
        """Returns the entry of one of `entries.EXTRAS`, or 0 if the game has none."""
        rule = getattr(self._game.rules, name)
        return self._extra(entries.EXTRAS[name], rule, name) if rule else 0
