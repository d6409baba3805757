"""Plays with the nets that deep Q-learning trained."""

from typing import Any, cast

import numpy as np

from boardgym import Game, Position
from boardgym.core.specs import coerce, parse_spec, quoted, unknown
from boardgym.native.arrays import Array, Floats, Ints
from boardgym_agents.agent import Analysis
from boardgym_agents.dqn.kinds import (
    NO_NET,
    Inputs,
    Router,
    feature_writer,
    seen_by_net,
    values_by_kind,
)
from boardgym_agents.dqn.shaping import check_shaping, potentials
from boardgym_agents.learning.action_values import ActionValueAgent
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.learning.shipped import Shipped
from boardgym_agents.learning.trained import PRETRAINED
from boardgym_agents.learning.views import View, pick, view_states
from boardgym_agents.nets.architectures import q_net
from boardgym_agents.nets.board import RESNET
from boardgym_agents.nets.inference import trained_net
from boardgym_agents.nets.model import ANY_BOARD, Model
from boardgym_agents.nets.own import NetChoice, net_to_play

# A checkpoint from somebody else must not be able to name an agent that starts a program.
_SAFE_FALLBACKS = ("random", "greedy", "scripted", "flat_mc", "alphabeta", "mcts", PRETRAINED)


def _stored_fallback(model: Model) -> str:
    spec = model.settings["fallback"]
    if model.settings["kinds"] and parse_spec(spec)[0] not in _SAFE_FALLBACKS:
        raise ValueError(
            f"{model.source} leaves some decisions to {quoted(spec)}; "
            f"if you trust that, pass it as the option fallback"
        )
    return spec


class DQNAgent(ActionValueAgent):
    """The best move by a deep Q-network.

    Args:
        load: A run's folder, or `pretrained` for the shipped weights.
        epsilon: The chance of a random move.
        kinds: The kinds of decision that the nets make. By default, all that were trained.
        fallback: The agent that makes the other decisions. By default, as in training.
        masked: If false, it may choose an illegal action, which shows what it knows of the rules.
            A match stops with an error at one.
        seed: Fixes the random choices.
        net: For a run with a net of your own that is not registered: its class or function.

    Raises:
        ValueError: `load` holds no weights of `dqn`, or needs a net that was not given.

    Examples:
        >>> agent = boardgym_agents.make_agent("dqn", seed=0)
        >>> position = boardgym.load_game("tictactoe").position("XX./OO./... X")
        >>> position.move_text(agent.choose(position))
        'c1'
    """

    trained_by = ("dqn",)
    is_instant = True
    _not_copied = ("_nets", "_router", "_features")

    def __init__(
        self,
        load: str | Model = PRETRAINED,
        epsilon: float = 0.0,
        kinds: tuple[str, ...] | None = None,
        fallback: str | None = None,
        masked: bool = True,
        seed: int | None = None,
        net: NetChoice | None = None,
    ) -> None:
        super().__init__(load, epsilon, seed)
        self._wanted_kinds, self._fallback, self._masked = kinds, fallback, masked
        self._router: Router | None = None
        label = self._load.settings.get("own_net") if isinstance(self._load, Model) else None
        # Without channels, `conv` is the MLP.
        self._net = net_to_play(net, label or "conv", getattr(self._load, "source", PRETRAINED))

    def _suits(self, entry: Shipped) -> bool:
        return bool(entry.settings["kinds"]) or not (self._wanted_kinds or self._fallback)

    def _adopt(self, model: Model, game: AnyGame) -> None:
        def setting(name: str, kind: Any) -> Any:
            return coerce(f"{name} in {model.source}", model.settings[name], kind)

        kinds, sizes = setting("kinds", tuple[str, ...]), tuple[int, ...]
        self._has_kinds = bool(kinds)
        self._active = kinds if self._wanted_kinds is None else self._wanted_kinds
        for kind in self._active:
            if kind not in kinds:
                raise unknown("trained kind of decision", kind, kinds)
        channels, hidden = setting("channels", sizes), setting("hidden", sizes)
        net = RESNET if ANY_BOARD in model.settings else self._net
        architecture = q_net(game, net, channels, hidden, setting("dueling", bool))
        self._features = feature_writer(architecture)
        self._nets = [trained_net(architecture, model, str(n)) for n in range(max(1, len(kinds)))]
        self._was_told_masks, self._shaping = setting("masked", bool), setting("shaping", float)
        check_shaping(game, self._shaping)
        self.close()
        self._router = Router(game, kinds, self._fallback or _stored_fallback(model))

    def _nets_for(self, view: View) -> Ints:
        assert self._router is not None
        return self._router.nets(view, self._active)

    def _net_values(self, view: View, nets: Ints) -> Array:
        masks = view.masks if self._was_told_masks else np.ones_like(view.masks)
        seen = seen_by_net(cast(AnyGame, self._game), self._features, view)
        return values_by_kind(self._nets, Inputs(seen, masks, nets))

    def _values(self, view: View) -> Array:
        values = self._net_values(view, self._nets_for(view))
        if self._shaping and isinstance(self._game, Game):
            values += self._shaping * potentials(self._game, view.states)[:, None]
        return values

    def _pick(self, view: View) -> Ints:
        assert self._router is not None
        nets = self._nets_for(view)
        allowed = view.masks if self._masked else np.ones_like(view.masks)
        actions = pick(self._net_values(view, nets), allowed, view.rngs, self._epsilon)
        return np.where(nets == NO_NET, self._router.delegate(view, nets), actions)

    def analyse(self, position: Position) -> Analysis | None:
        self.prepare(position.game)
        view = view_states(position.game, position.words()[None], self._rng)
        return None if self._nets_for(view)[0] == NO_NET else super().analyse(position)

    def probabilities_batch(self, game: Game, states: Ints) -> Floats | None:
        found = super().probabilities_batch(game, states)
        return found if self._masked and not self._has_kinds else None

    def close(self) -> None:
        if self._router is not None:
            self._router.close()
