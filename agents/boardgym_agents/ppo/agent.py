"""Plays with the policy that PPO trained."""

import numpy as np

from boardgym import Game, Position
from boardgym.core.specs import check_range, coerce
from boardgym.native.arrays import Array, Floats, Ints
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.learning.action_values import ActionValueAgent
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.learning.trained import PRETRAINED
from boardgym_agents.learning.views import View, pick, view_states
from boardgym_agents.nets.architectures import policy_value_net
from boardgym_agents.nets.inference import trained_net
from boardgym_agents.nets.inputs import symmetries_of
from boardgym_agents.nets.model import Model
from boardgym_agents.nets.own import NetChoice, net_to_play


def _softmax(logits: Array, masks: Array, temperature: float) -> Floats:
    """At temperature 0, the best legal actions share the probability."""
    gaps = np.where(masks, logits.astype(np.float64), -np.inf)
    gaps -= gaps.max(axis=1, keepdims=True)
    weights = np.exp(gaps / temperature) if temperature else gaps == 0
    return weights / weights.sum(axis=1, keepdims=True)


class PPOAgent(ActionValueAgent):
    """A policy trained by PPO, without search. It reads only the mover's observation.

    Args:
        load: A run's folder.
        temperature: At 0 it plays the likeliest move, and at 1 it samples the policy. The default
            is 1 in a game of hidden information, where a fixed choice can be exploited, else 0.
        symmetries: Average the net's outputs over the board's symmetric images.
        net: The class or function of your own net, if the run had one that is not registered.
        seed: For sampling and ties.
    """

    trained_by = ("ppo",)
    is_instant = True
    _not_copied = ("_net",)

    def __init__(
        self,
        load: str | Model = PRETRAINED,
        temperature: float | None = None,
        symmetries: bool = True,
        net: NetChoice | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(load, 0.0, seed)
        check_range("temperature", temperature or 0, 0, 10**6)
        self._wanted_temperature, self._uses_symmetries = temperature, symmetries
        self._own_net = net

    def _adopt(self, model: Model, game: AnyGame) -> None:
        net, width, blocks, self._return_scale = (
            coerce(f"{name} in {model.source}", model.settings[name], kind)
            for name, kind in {"net": str, "width": int, "blocks": int, "scale": float}.items()
        )
        net = net_to_play(self._own_net, net, model.source)
        self._net = trained_net(policy_value_net(game, net, width, blocks), model)
        self._symmetries = symmetries_of(game, self._uses_symmetries)
        usual = float(isinstance(game, Game) and game.has_hidden_information)
        self._temperature = usual if self._wanted_temperature is None else self._wanted_temperature

    def _outputs(self, view: View) -> Array:
        """For each decision the logits, then the mover's value."""
        flat, value = view.observations.reshape(len(view.masks), -1), view.masks.shape[1]
        images = zip(*self._symmetries, strict=True)
        outputs = [self._net(flat[:, cells])[:, np.append(moves, value)] for cells, moves in images]
        return np.mean(outputs, axis=0)

    def _values(self, view: View) -> Array:
        return np.ascontiguousarray(self._outputs(view)[:, :-1])

    def _pick(self, view: View) -> Ints:
        return pick(self._values(view), view.masks, view.rngs, temperature=self._temperature)

    def probabilities_batch(self, game: Game, states: Ints) -> Floats:
        self.prepare(game)
        view = view_states(game, states, self._rng)
        return _softmax(self._values(view), view.masks, self._temperature)

    def analyse(self, position: Position) -> Analysis:
        self.prepare(position.game)
        view = view_states(position.game, position.words()[None], self._rng)
        outputs = self._outputs(view)
        priors = _softmax(outputs[:, :-1], view.masks, 1.0)[0].tolist()
        moves = tuple(MoveAnalysis(move, prior=priors[move]) for move in position.legal_actions())
        return Analysis(int(self._pick(view)[0]), float(outputs[0, -1]) * self._return_scale, moves)
