"""What training produces: weights, and what is needed to play with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from boardgym import load_game
from boardgym.core.specs import coerce, parse_spec, split_version
from boardgym.native.arrays import Array
from boardgym_agents.nets.board import Board

Tensors = dict[str, Array]
Column = tuple[tuple[int, ...], type]
"""The shape and the type of one example's entry in a tensor."""
FOREIGN = "pettingzoo"
"""The name in the spec of somebody else's environment."""
HAS_CHANCES = "has_chances"
ANY_BOARD = "board"
"""The setting that holds a residual net's `Board.signature`."""


class Sized(Protocol):
    """A `Game`, or somebody else's environment."""

    @property
    def spec(self) -> str: ...
    @property
    def observation_shape(self) -> tuple[int, ...]: ...
    @property
    def num_actions(self) -> int: ...
    @property
    def num_players(self) -> int: ...


@dataclass(frozen=True)
class GameShape:
    """Which game a model is for."""

    spec: str
    """Its name ends in the game's version, as in `pig-v1`, unless that is 0."""
    observation_shape: tuple[int, ...]
    num_actions: int
    num_players: int

    @classmethod
    def of(cls, game: Sized) -> "GameShape":
        shape = tuple(map(int, game.observation_shape))
        return cls(game.spec, shape, int(game.num_actions), int(game.num_players))

    @property
    def name(self) -> str:
        return parse_spec(self.spec)[0]

    def fits(
        self, game: Sized, settings: Mapping[str, Any] | None = None, to_train: bool = False
    ) -> bool:
        """Options that change no size, such as a turn limit, may differ.

        By its `settings`, a net may give each outcome's chance. It then plays at any stakes.
        A residual net plays on any board, and `to_train` it may gain or lose actions on no cell.
        """
        if settings and (signature := settings.get(ANY_BOARD)):
            is_same = self.name == parse_spec(game.spec)[0]
            return is_same and any(
                board.takes(signature, to_train) for board in Board.choices(game)
            )
        if settings and settings.get(HAS_CHANCES) and getattr(game, "plain_game", ""):
            game = load_game(game.plain_game)  # type: ignore[attr-defined]
        other = GameShape.of(game)
        sizes = [(s.observation_shape, s.num_actions, s.num_players) for s in (self, other)]
        names = {self.name, other.name}
        return sizes[0] == sizes[1] and (len(names) == 1 or FOREIGN in names)

    def __str__(self) -> str:
        planes = "×".join(map(str, self.observation_shape))
        return f"{self.spec} ({planes} observation, {self.num_actions} actions)"


def check_version(source: object, stored_spec: str, spec: str) -> None:
    """Refuse another version of the same game: its rules or encodings differ."""
    (name, stored), (other, version) = (
        split_version(parse_spec(s)[0]) for s in (stored_spec, spec)
    )
    if name == other and (stored or 0) != (version or 0):
        raise ValueError(
            f"{source} was trained on version {stored or 0} of {name}, not on {version or 0}"
        )


@dataclass(frozen=True, eq=False)
class Model:
    """Trained weights, with all that an agent needs to play with them. It is never changed."""

    agent: str
    """The registered name of the agent that plays with it."""
    game: GameShape
    settings: dict[str, Any]
    """JSON values, such as the shape of the net. A tuple comes back from disk as a list."""
    tensors: Tensors
    """The weights, as NumPy arrays by their names."""
    source: str = "the model"
    """Where it came from, for messages."""

    def check_fits(self, game: Sized, to_train: bool = False) -> None:
        """Refuses a `game` of another name, version or size, to play or only `to_train` on."""
        check_version(self.source, self.game.spec, game.spec)
        if not self.game.fits(game, self.settings, to_train):
            raise ValueError(
                f"{self.source} was trained on {self.game}, and cannot play {GameShape.of(game)}"
            )

    def setting(self, name: str, kind: Any, default: Any = None) -> Any:
        """Returns a setting.

        Args:
            name: Its key, or `outer.inner` for one in a nested dict.
            kind: The type that it must have.
            default: For a model that lacks it. Without one, such a model is refused.
        """
        found: Any = self.settings
        for key in name.split("."):
            found = found.get(key, default) if isinstance(found, dict) else default
        if found is None and default is None and name not in self.settings:
            raise ValueError(f"{self.source} is damaged: it has no setting {name!r}")
        return coerce(f"{name} in {self.source}", found, kind)

    def check_settings(self, wanted: Mapping[str, Any]) -> None:
        """Refuses to start a run from this model unless it has the `wanted` settings."""
        for name, value in wanted.items():
            if (found := self.settings.get(name)) != value:
                raise ValueError(f"{self.source} has {name}={found}, and this run has {value}")

    def tensor(self, name: str, shape: tuple[int | None, ...], dtype: type) -> Array:
        """Returns the tensor `name`, which must have `dtype` and `shape`; `None` is any size."""
        found = self.tensors.get(name)
        if found is None:
            raise ValueError(f"{self.source} is damaged: it has no tensor {name!r}")
        fits = found.ndim == len(shape) and all(
            wanted in (None, size) for wanted, size in zip(shape, found.shape, strict=True)
        )
        if not fits or found.dtype != dtype:
            raise ValueError(
                f"{self.source} is damaged: tensor {name!r} is {found.dtype} {found.shape}"
            )
        return found

    def __deepcopy__(self, memo: dict[int, Any]) -> "Model":
        return self


@dataclass
class State:
    """All that resuming needs besides the model: optimiser, replay, counters and generators."""

    tensors: Tensors = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    """JSON values."""


def prefixed(prefix: str, tensors: Tensors) -> Tensors:
    """Returns `tensors` with `prefix` and a dot before each name."""
    return {f"{prefix}.{name}": tensor for name, tensor in tensors.items()}


def under(prefix: str, tensors: Tensors) -> Tensors:
    """Undoes `prefixed`: returns those `tensors` whose names have `prefix`, without it."""
    start = f"{prefix}."
    return {name.removeprefix(start): t for name, t in tensors.items() if name.startswith(start)}
