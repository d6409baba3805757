"""What a policy is shown of a batch of decisions, and how it picks actions from values."""

from typing import Any, NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.rng import below, uniform
from boardgym.envs.layouts import observe_movers
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import jit
from boardgym_agents.agent import Agent
from boardgym_agents.learning.foreign import AnyGame, observe
from boardgym_agents.nets.torch_state import to_numpy, torch


class View(NamedTuple):
    """A batch of decisions, with a row for each.

    In `Learner.collect` the observations and masks are tensors. An agent gets NumPy arrays.
    """

    observations: Any
    """What the mover sees, with the planes last."""
    masks: Any
    """(decisions, actions), bool: the legal actions."""
    states: Any
    """The positions, as a NumPy array. `None` on a GPU and in another library's environment."""
    rngs: Any
    """Internal: each board's generator. `None` on a GPU."""

    def pick(
        self, values: Any, epsilon: float = 0.0, temperature: float = 0.0, masks: Any = None
    ) -> Any:
        """Returns the legal action of highest value for each decision.

        Args:
            values: (decisions, actions): values or logits, as a tensor or an array.
            epsilon: The chance of a uniformly random legal action instead.
            temperature: Above 0, it samples from the softmax of `values / temperature`.
            masks: The actions to pick from, if not the legal ones.
        """
        masks = self.masks if masks is None else masks
        if values.shape != masks.shape:
            raise ValueError(f"values must be {tuple(masks.shape)}; got {tuple(values.shape)}")
        if self.rngs is None:
            return _pick_in_torch(values.detach(), masks, epsilon, temperature)
        actions = pick(to_numpy(values), to_numpy(masks), self.rngs, epsilon, temperature)
        if isinstance(values, np.ndarray):
            return actions
        return torch.as_tensor(actions, device=values.device)

    def kinds(self, game: Game) -> Ints:
        """Returns each decision's index in `game.decision_kinds`."""
        found = np.empty(len(self.states), np.int64)
        _invoke_all(game.compiled.table, game.compiled.extra("decision_kind"), self.states, found)
        return found

    def heuristic_values(self, game: Game) -> Floats:
        """Returns how well each mover stands by the game's default heuristic, from -1 to 1."""
        found = np.empty(len(self.states))
        _evaluate_all(game.compiled.table, game.compiled.heuristic(), self.states, found)
        return found

    def ask(self, agent: Agent, game: Game, rows: Array) -> Ints:
        """Returns the agent's actions in the decisions that the NumPy index `rows` selects."""
        return ask(agent, game, self.states, self.rngs, rows)


def view_states(game: Game, states: Ints, rngs: Ints) -> View:
    return View(*observe_movers(game, states), states, rngs)


def view_env(game: AnyGame, env: Any, rng: Ints) -> View:
    """Returns the one decision that is due in an AEC environment."""
    if isinstance(game, Game):
        return view_states(game, env.position.words()[None], rng)
    observation, mask = observe(env)
    return View(np.array([observation], game.observation_dtype), mask[None], None, rng)


def ask(agent: Agent, game: Game, states: Ints, rngs: Ints, rows: Array) -> Ints:
    """Returns an agent's actions on some boards of a batch.

    Args:
        agent: Any agent.
        game: The batch's.
        states: The states of all boards.
        rngs: A generator for each board, as an int64. Those of `rows` are advanced.
        rows: The boards on which the agent is to move.
    """
    own_rngs = rngs[rows]
    actions = agent.choose_batch(game, states[rows], own_rngs)
    rngs[rows] = own_rngs
    return actions


@jit
def _invoke_all(table: Ints, entry: int, states: Ints, out: Ints) -> None:
    for row in range(len(states)):
        out[row] = dispatch.invoke(entry, table, states[row], 0, 0)


@jit
def _evaluate_all(table: Ints, evaluator: dispatch.Evaluator, states: Ints, out: Floats) -> None:
    for row in range(len(states)):
        mover = dispatch.mover(table, states[row])
        out[row] = dispatch.evaluate(table, evaluator, states[row], mover)


@jit
def _pick_all(
    values: Array, masks: Array, epsilon: float, temperature: float, rngs: Ints, actions: Ints
) -> None:
    for row in range(len(values)):
        rng = rngs[row : row + 1]
        explores = epsilon > 0 and uniform(rng) < epsilon
        best, ties = -np.inf, 0
        for action in range(masks.shape[1]):
            if not masks[row, action]:
                continue
            score = 0.0 if explores else values[row, action]
            if temperature > 0:  # the best after Gumbel noise is a sample of the softmax
                score -= temperature * np.log(-np.log(max(uniform(rng), 1e-300)))
            if score > best or ties == 0:
                best, ties, actions[row] = score, 1, action
            elif score == best:
                ties += 1
                if below(rng, ties) == 0:
                    actions[row] = action


def pick(
    values: Array, masks: Array, rngs: Ints, epsilon: float = 0.0, temperature: float = 0.0
) -> Ints:
    """As `View.pick`, for NumPy arrays and a generator for each row. Ties are broken at random."""
    if not (values.shape == masks.shape and len(rngs) == len(values)):
        raise ValueError("values, masks and generators must have a row for each decision")
    actions = np.zeros(len(values), np.int64)
    _pick_all(values, masks, float(epsilon), float(temperature), rngs, actions)
    return actions


def _pick_in_torch(values: Any, masks: Any, epsilon: float, temperature: float) -> Any:
    noise = torch.rand(values.shape, device=values.device).clamp(min=1e-30)
    scores = (values - temperature * (-noise.log()).log()).nan_to_num()
    scores = scores.masked_fill(~masks, -torch.inf)
    explores = torch.rand((len(values), 1), device=values.device) < epsilon
    is_best = (scores == scores.amax(1, keepdim=True)) | explores
    return (noise * (is_best & masks)).argmax(1)


def softmax(logits: Array, masks: Array, temperature: float = 1.0) -> Floats:
    """Returns the probability of each action, as `View.pick` draws them.

    Args:
        logits: (decisions, actions), a NumPy array.
        masks: The legal actions. The others get 0.
        temperature: At 0, the best legal actions share the probability.
    """
    gaps = np.where(masks, logits.astype(np.float64), -np.inf)
    gaps -= gaps.max(axis=1, keepdims=True)
    with np.errstate(over="ignore"):
        weights = np.exp(gaps / temperature) if temperature else gaps == 0
    return weights / weights.sum(axis=1, keepdims=True)
