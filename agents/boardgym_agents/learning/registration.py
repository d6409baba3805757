"""`register_learner`, and the agent that plays with the net of a user's learner."""

import copy
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Annotated, Any, ClassVar, TypeVar

from boardgym.core import plugins
from boardgym.core.registry import check_name
from boardgym.core.specs import Range, checked_options, quoted
from boardgym.native.arrays import Array
from boardgym_agents import nets
from boardgym_agents.learning.action_values import ActionValueAgent
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.learning.learner import Learner, Setup
from boardgym_agents.learning.views import View
from boardgym_agents.nets.model import Model
from boardgym_agents.nets.own import NetChoice
from boardgym_agents.nets.torch_state import seeded, to_numpy, torch

LearnerClass = TypeVar("LearnerClass", bound=type[Learner])


def _scores_module(learner: Learner) -> Any:
    module = torch.nn.Module()
    module.net, module.forward = learner.net, learner.scores
    return module


class LearnerAgent(ActionValueAgent):
    """Plays the legal action to which a learner of your own gives the highest score.

    Args:
        load: A run's folder.
        temperature: Above 0, it samples from the softmax of the scores divided by this.
        epsilon: The chance of a random move.
        net: The class or function that was the learner's option `net`, if it is not registered.
        seed: Fixes the random choices.
    """

    learner: ClassVar[type[Learner]]
    not_copied = ("_learner",)

    def __init__(
        self,
        load: str | Model,
        temperature: Annotated[float, Range(0, 10**6)] = 0.0,
        epsilon: Annotated[float, Range(0, 1)] = 0.0,
        net: NetChoice | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(load, epsilon, temperature, seed)
        self._own_net = {} if net is None else {"net": net}

    def adopt(self, model: Model, game: AnyGame) -> None:
        kind = self.learner
        options = checked_options(kind.Config, kind.name, model.settings["options"] | self._own_net)
        with seeded(0):  # so that the constructor leaves the caller's generator alone
            self._learner = kind(Setup(game, 0), kind.Config(**options))
        self._learner.close()
        self._learner.start_from(model)
        self._learner.net.eval()

    def portable_net(self) -> Any:
        learner = copy.copy(self._learner)
        learner.net = copy.deepcopy(learner.net)
        scores = _scores_module(learner)
        return nets.PortableNet(scores, lambda found, masks: (found,), ("scores",))

    def action_values(self, view: View) -> Array:
        with torch.no_grad():
            scores = self._learner.scores(torch.as_tensor(view.observations).float())
        if scores.shape != view.masks.shape:
            raise ValueError(
                f"{self.learner.__name__}.scores must give a number for each action, of the shape "
                f"{view.masks.shape}; got {tuple(scores.shape)}"
            )
        return to_numpy(scores.float())


def register_learner(name: str) -> Callable[[LearnerClass], LearnerClass]:
    """Makes a learner known by name, to `train` and to `boardgym train --import FILE`.

    A subclass of one of our learners keeps its agent, so its runs play without your file. Any
    other learner gets an agent of the same name, which plays by `Learner.scores`.

    Args:
        name: Letters, digits and `_`.

    Returns:
        A decorator for a subclass of `Learner`.

    Raises:
        ValueError: Another learner or agent has that name.

    Examples:
        >>> from boardgym_agents.ppo import PPOLearner
        >>> @boardgym_agents.register_learner("long_evaluations")
        ... class LongEvaluations(PPOLearner):
        ...     evaluation_games = 1000
    """
    if isinstance(name, type):
        raise TypeError(f'write @register_learner("{name.__name__.lower()}"), with a name')

    def decorate(kind: Any) -> Any:
        if not (isinstance(kind, type) and issubclass(kind, Learner)):
            raise TypeError(f"only a subclass of Learner can be registered, not {quoted(kind)}")
        if not is_dataclass(kind.Config):
            raise TypeError(f"{kind.__name__}.Config must be a dataclass")
        check_name(kind.__name__, name)
        agent = plugins.added("agent").get(getattr(kind, "name", ""), object)
        if not hasattr(kind, "name") or issubclass(agent, LearnerAgent):
            members = {"learner": kind, "trained_by": (name,), "__module__": kind.__module__}
            members["__doc__"] = f"Plays with the net that {name} trained."
            plugins.add("agent", name, type(f"{kind.__name__}Agent", (LearnerAgent,), members))
            kind.name = name
        plugins.add("learner", name, kind)
        return kind

    return decorate
