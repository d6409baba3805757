"""A value net for one game: its shape, its weights, and an `Evaluator` over them."""

import itertools
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np

from boardgym import Game
from boardgym.core.dispatch import Evaluator
from boardgym.core.specs import check_range, checked_options, coerce
from boardgym.core.turns import Turns
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import compile_entry
from boardgym.native.records import aligned_zeros
from boardgym.native.vectors import whole_lanes
from boardgym_agents.nets.model import HAS_CHANCES, GameShape, Model
from boardgym_agents.nets.value import compiled
from boardgym_agents.nets.value.compiled import CELLS, Net
from boardgym_agents.nets.value.layers import Signals

MAX_WEIGHTS = 50_000_000
MAX_LAYERS = 16
_DEFAULT_HIDDEN = (64,)


@dataclass(frozen=True)
class ValueNetConfig:
    """All that decides which weights a net has."""

    model: Literal["linear", "mlp", "ntuple"] | None = None
    """By default n-tuples, or an MLP if the game declares none or `hidden` is given."""
    hidden: tuple[int, ...] | None = None
    """The widths of an MLP's rectified layers; by default one of 64."""
    phases: Literal["one", "sharp", "blended"] = "one"
    """One net, or one for each of the game's phases: the nearest alone, or all by their weights."""
    features: bool = True
    """Whether the input is the game's own features, where it has some, or its observation."""
    outcomes: bool = False
    """Whether it learns the chance of each of the game's `outcomes`, and not just their mean."""
    afterstates: bool = False
    """Whether it skips the positions between chance and a move, as it does with whole turns."""


def _has_byte_planes(game: Game) -> bool:
    return np.dtype(game.observation_dtype) == np.int8


def _completed(game: Game, config: ValueNetConfig) -> ValueNetConfig:
    has_tuples = bool(game.n_tuples) and _has_byte_planes(game)
    model = config.model or ("ntuple" if has_tuples and config.hidden is None else "mlp")
    if model == "ntuple" and not has_tuples:
        raise ValueError(f"{game.name} declares no n-tuples; use model=mlp or model=linear")
    if config.outcomes and not (game.outcomes and game.is_two_player_zero_sum):
        raise ValueError(f"{game.name} declares no outcomes; use outcomes=false")
    if config.afterstates and not game.has_chance_in_play:
        raise ValueError(f"{game.spec} has no chance between moves; use afterstates=false")
    if model != "mlp":
        return replace(config, model=model, hidden=())
    return replace(
        config, model=model, hidden=_DEFAULT_HIDDEN if config.hidden is None else config.hidden
    )


def _source(game: Game, config: ValueNetConfig) -> int:
    if config.model == "ntuple":
        return compiled.N_TUPLES
    if config.features and game.features:
        return compiled.FEATURES
    return compiled.BYTE_PLANES if _has_byte_planes(game) else compiled.FLOAT_PLANES


def _tuple_rows(game: Game) -> Array:
    """Returns each n-tuple and its symmetric images, which share its table."""
    planes = game.observation_shape[2]
    images = [symmetry.planes[::planes] // planes for symmetry in game.symmetries()]
    longest = max(map(len, game.n_tuples))
    rows, start = [], 0
    for cells in game.n_tuples:
        for image in dict.fromkeys([cells, *(tuple(image[list(cells)]) for image in images)]):
            rows.append([start, len(cells), *image, *[0] * (longest - len(cells))])
        start += (game.n_tuple_planes + 1) ** len(cells)
    return np.array(rows, np.uint32)


class ValueModel:
    """Weights start at zero; see `randomise` and `load_weights`."""

    def __init__(self, game: Game, config: ValueNetConfig) -> None:
        config = _completed(game, config)
        self.game, self.config = game, config
        self.source = _source(game, config)
        self.max_return = game.max_return
        if config.phases != "one" and not (game.rules.phase and game.phase_centres):
            raise ValueError(f"{game.name} declares no phases; use phases=one")
        hidden = config.hidden or ()
        check_range("the number of hidden layers", len(hidden), 0, MAX_LAYERS)
        for width in hidden:
            check_range("a hidden layer's width", width, 1, MAX_WEIGHTS)
        self._centres = (0.0,) if config.phases == "one" else game.phase_centres
        self.by_afterstates = config.afterstates or game.turn_length > 1
        widths = [self._count_inputs(), *hidden, len(game.outcomes) - 1 if config.outcomes else 1]
        size = sum((inputs + 1) * width for inputs, width in itertools.pairwise(widths))
        check_range("the number of weights", len(self._centres) * size, 1, MAX_WEIGHTS)
        self.widths = np.array(widths, np.int64)
        self.weights = aligned_zeros((len(self._centres), whole_lanes(size)), np.float32)
        has_tuples = self.source == compiled.N_TUPLES
        self._tuples = _tuple_rows(game) if has_tuples else np.zeros((0, CELLS), np.uint32)

    def _count_inputs(self) -> int:
        game = self.game
        if game.features and self.source == compiled.FEATURES:
            return game.features.size
        if self.source == compiled.N_TUPLES:
            base = game.n_tuple_planes + 1
            return sum(base ** len(cells) for cells in game.n_tuples) + game.num_players
        return int(np.prod(game.observation_shape)) + game.num_players

    @property
    def sizes(self) -> tuple[int, ...]:
        """The numbers that two nets must share to take each other's weights."""
        return self.source, len(self.weights), *self.widths.tolist()

    def tensors(self) -> dict[str, Array]:
        """Returns a view of each layer, as (inputs and the bias, outputs)."""
        found = {}
        for phase, weights in enumerate(self.weights):
            start = 0
            for layer, (inputs, width) in enumerate(itertools.pairwise(self.widths)):
                end = start + (inputs + 1) * width
                found[f"phase{phase}.layer{layer}"] = weights[start:end].reshape(-1, width)
                start = end
        return found

    def randomise(self, seed: int) -> None:
        """He's initialisation. The output layer stays zero, so every value starts as a draw."""
        rng = np.random.default_rng(seed)
        for index, layer in enumerate(self.tensors().values()):
            if (index + 1) % (len(self.widths) - 1):
                layer[:-1] = rng.normal(0, np.sqrt(2 / len(layer)), layer[:-1].shape)

    def load_weights(self, stored: Model) -> None:
        layers = self.tensors()
        if layers.keys() != stored.tensors.keys():
            raise ValueError(f"{stored.source} does not have the layers of this net")
        for name, layer in layers.items():
            layer[:] = stored.tensor(name, layer.shape, np.float32)
        if not np.isfinite(self.weights).all():
            raise ValueError(f"{stored.source} is damaged: a weight is not finite")

    def stored(self, agent: str) -> Model:
        settings = {"shape": asdict(self.config), "max_return": self.max_return}
        settings |= {HAS_CHANCES: True} if self.config.outcomes else {}
        tensors = {name: layer.copy() for name, layer in self.tensors().items()}
        return Model(agent, GameShape.of(self.game), settings, tensors)

    @classmethod
    def from_stored(cls, stored: Model, game: Game) -> "ValueModel":
        stored.check_fits(game)
        try:
            model = cls(
                game,
                ValueNetConfig(**checked_options(ValueNetConfig, "net", stored.settings["shape"])),
            )
            trained_for = coerce("max_return", stored.settings["max_return"], float)
            check_range("max_return", trained_for, 1e-9)
        except (AttributeError, KeyError, ValueError) as error:
            raise ValueError(f"{stored.source} is damaged: {error}") from None
        # Under other scoring, an estimate must still not outbid a real win.
        model.max_return = min(trained_for, game.max_return)
        model.load_weights(stored)
        return model

    def input_images(self) -> Ints:
        """(symmetries, inputs and the bias): where each input goes. Only planes have any."""
        identity = np.arange(self.widths[0] + 1)
        if self.source not in (compiled.BYTE_PLANES, compiled.FLOAT_PLANES):
            return identity[None]
        maps = [symmetry.planes for symmetry in self.game.symmetries()]
        return np.array([identity, *(np.append(m, identity[len(m) :]) for m in maps)], np.int64)

    def new_net(self) -> Net:
        """Returns the weights with fresh working space."""
        game, layers = self.game, len(self.widths) - 1
        listed = len(self._tuples) or self.widths[0]
        room = 2 + max(listed, int(np.prod(game.observation_shape)), *self.widths[1:])
        features = game.compiled.features() if self.source == compiled.FEATURES else 0
        phase = game.compiled.extra("phase") if len(self._centres) > 1 else 0
        equity = game.compiled.equity() if self.config.outcomes else 0
        setup = [self.source, features, phase, self.config.phases == "blended"]
        setup += [game.is_two_player_zero_sum, game.turn_length, self.by_afterstates]
        setup += [game.rewards_during_play, game.n_tuple_planes, equity]
        outcomes = game.outcomes if self.config.outcomes else (-np.inf, np.inf)
        return Net(
            weights=self.weights,
            widths=self.widths,
            setup=np.array(setup, np.int64),
            scales=np.array([self.max_return, game.phase_width, *self._centres], np.float64),
            tuples=self._tuples,
            dense=aligned_zeros(room, np.float32),
            shares=np.zeros(len(self._centres)),
            results=np.zeros(game.num_players),
            outputs=np.zeros(len(outcomes) - 1),
            outcomes=np.clip(np.array(outcomes, np.float64), -self.max_return, self.max_return),
            chances=np.zeros(len(outcomes)),
            signals=Signals(
                rows=np.zeros((layers, room), np.uint32),
                values=np.zeros((layers, room), np.float32),
                counts=np.zeros(layers, np.int64),
                sums=aligned_zeros(room, np.float32),
            ),
        )


class NetEvaluator:
    """Owns the memory behind `evaluator`, which serves one thread and follows the weights."""

    def __init__(self, model: ValueModel) -> None:
        self.model = model
        self._arrays = model.new_net(), Turns.allocate(model.game)
        self._context = compiled.describe(*self._arrays)
        entry = compile_entry(compiled.value_entry, "td")
        self.evaluator = Evaluator(entry, self._context.ctypes.data, 0.0)

    def __reduce__(self) -> tuple[Any, ...]:
        return NetEvaluator, (self.model,)  # a copy must not point at this one's memory
