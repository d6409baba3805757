"""Plays with the policy that PPO trained."""

from functools import partial
from typing import Annotated, Any

import numpy as np

from boardgym import Position
from boardgym_agents import Analysis, MoveAnalysis, nets
from boardgym_agents.learning import PRETRAINED, ActionValueAgent, NetInputs, Range, View, softmax
from boardgym_agents.nets import Model, NetChoice


def _logits_and_value(scale: float, outputs: Any, masks: Any) -> tuple[Any, Any]:
    actions = masks.shape[1]
    return outputs[:, :actions], scale * outputs[:, actions : actions + 1]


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
    not_copied = ("_net", "_inputs")

    def __init__(
        self,
        load: str | Model = PRETRAINED,
        temperature: Annotated[float | None, Range(0, 10**6)] = None,
        symmetries: bool = True,
        net: NetChoice | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(load, seed=seed)
        self._wanted_temperature, self._uses_symmetries = temperature, symmetries
        self._own_net = net

    def adopt(self, model: Model, game: Any) -> None:
        net = nets.net_to_play(self._own_net, model.setting("net", str), model.source)
        width, blocks = model.setting("width", int), model.setting("blocks", int)
        self._layers = layers = nets.policy_value_net(game, net, width, blocks)
        self._net = nets.trained_net(layers, model)
        self._inputs = NetInputs(layers, self._uses_symmetries)
        self._return_scale = model.setting("scale", float)
        wanted = self._wanted_temperature
        self.temperature = float(game.has_hidden_information) if wanted is None else wanted

    def portable_net(self) -> Any:
        head = partial(_logits_and_value, self._return_scale)
        return nets.PortableNet.of(self._layers, self.model.tensors, head, ("logits", "values"))

    def _outputs(self, view: View) -> np.ndarray:
        """Returns the logits and then the mover's value, for each decision."""
        flat, value = view.observations.reshape(len(view.masks), -1), view.masks.shape[1]
        images = zip(*self._inputs.symmetries, strict=True)
        outputs = [self._net(flat[:, cells])[:, np.append(moves, value)] for cells, moves in images]
        return np.mean(outputs, axis=0)

    def action_values(self, view: View) -> np.ndarray:
        return np.ascontiguousarray(self._outputs(view)[:, :-1])

    def analyse(self, position: Position) -> Analysis:
        view = self.view_of(position)
        outputs = self._outputs(view)
        priors = softmax(outputs[:, :-1], view.masks)[0].tolist()
        moves = tuple(MoveAnalysis(move, prior=priors[move]) for move in position.legal_actions())
        value = float(outputs[0, -1]) * self._return_scale
        return Analysis(int(self.decide(view)[0]), value, moves)
