"""The PettingZoo environment of any game."""

import warnings
from functools import cached_property
from typing import Any, Literal

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv
from pettingzoo.utils.env import AECIterable

from boardgym.core import dispatch
from boardgym.core.contract import CHANCE, OVER, TRUNCATED
from boardgym.core.game import Game, IllegalMoveError, Position, as_action
from boardgym.core.registry import load_game
from boardgym.core.rng import new_rng
from boardgym.core.specs import unknown
from boardgym.envs.boards import raises_on_illegal
from boardgym.envs.screen import RENDER_MODES, Screen
from boardgym.envs.stepping import ILLEGAL, NO_ACTION, Stepper
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import jit

_NO_GAME = "no game is in progress: call reset() first"

Observation = dict[str, Array]
History = tuple[Position, list[int]]
"""Where a game started, and every action and chance outcome since."""


@jit
def _sample_outcome(table: Ints, state: Ints, rng: Ints, out: Ints, odds: Floats) -> int:
    return dispatch.sample(table, state, CHANCE, rng, out, odds)


def observation_space(game: Game) -> spaces.Dict:
    low, high = game.observation_range
    return spaces.Dict(
        observation=spaces.Box(low, high, game.observation_shape, game.observation_dtype),
        action_mask=spaces.Box(0, 1, (game.num_actions,), np.int8),
    )


def checked_position(game: Game, start: str | Position | None) -> Position:
    """Returns `start` as a position of `game` from which play can start."""
    if not isinstance(start, Position):
        start = game.position(start)
    if start.game != game:
        raise ValueError(f"the position is from {start.game.spec}, not {game.spec}")
    if start.is_over:
        raise ValueError(f"cannot start from {start.text!r}: that game is over")
    return start


class _Blanks:
    """Starting values that each game copies. That saves a fifth of a short game's time."""

    def __init__(self, agents: list[str], actions: int) -> None:
        self.zeros, self.mask = dict.fromkeys(agents, 0.0), np.zeros(actions, np.int8)
        self.noes, self.yeses = dict.fromkeys(agents, False), dict.fromkeys(agents, True)
        self.seats = {agent: seat for seat, agent in enumerate(agents)}


class _Turns(AECIterable[str, Observation, int | None]):
    def __iter__(self) -> Any:
        """Yields each agent that is to act, in half the time of PettingZoo's iterator."""
        env, left = self.env, self.max_iter
        while env.agents and left > 0:
            left -= 1
            yield env.agent_selection


class BoardEnv(AECEnv[str, Observation, int | None]):
    """A PettingZoo AEC environment; get one from `make`.

    Agents `player_0`, `player_1` and so on take turns. The environment rolls the dice.
    """

    # With 30 attributes of its own, CPython finds each one more slowly: a tenth of a step.
    _screen: "Screen | None" = None
    viewer: int | None = None
    """Internal: the one seat whose secrets may be rendered."""

    def __init__(
        self,
        game: str | Game,
        render_mode: str | None = None,
        on_illegal: Literal["forfeit", "raise"] = "forfeit",
        **options: Any,
    ) -> None:
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise unknown("render mode", render_mode, RENDER_MODES)
        self._raises = raises_on_illegal(on_illegal)
        self.game = game = load_game(game, **options)
        self.render_mode = render_mode
        self.metadata: dict[str, Any] = {
            "name": f"{game.name}_v{game.version}",
            "render_modes": list(RENDER_MODES),
            "render_fps": 2,
            "is_parallelizable": False,
        }
        self.possible_agents = [f"player_{seat}" for seat in range(game.num_players)]
        self.observation_spaces = {name: observation_space(game) for name in self.possible_agents}
        self.action_spaces = {
            name: spaces.Discrete(game.num_actions) for name in self.possible_agents
        }
        self.agents: list[str] = []
        self._pays_during_play = game.rewards_during_play
        self._opening = self._start = game.position()
        self._words = self._start.words()
        self._rng = new_rng(None)
        self._seed_at_start = self._rng.item()
        self._blank = _Blanks(self.possible_agents, game.num_actions)
        self._stepper = stepper = Stepper(game)
        self._mask, self._planes = stepper.mask, stepper.planes
        self._advance = stepper.bind(self._words, self._rng)
        self._actions: list[int] = []
        self._earlier: History | None = None
        self._mover = OVER
        self._was_reset = False

    @cached_property
    def state_space(self) -> spaces.Box:
        """The space of `state()`."""
        height, width, planes = self.game.observation_shape
        low, high = self.game.observation_range
        shape = height, width, planes + self.game.num_players
        return spaces.Box(min(low, 0), max(high, 1), shape, np.float32)

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def agent_iter(self, max_iter: int = 2**63) -> _Turns:
        """Yields each agent that is to act, until all are gone or after `max_iter` turns."""
        return _Turns(self, max_iter)

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Start a game.

        Args:
            seed: Fixes the dice of this game and of later ones.
            options: `{"position": text}` starts elsewhere, as does a `Position`. Other keys are
                ignored.

        Raises:
            ValueError: The position is unreadable, ended, or from another game.
        """
        rng = self._rng if seed is None else new_rng(seed)
        start = options.get("position") if options else None
        self.start(self._opening if start is None else checked_position(self.game, start), rng)

    def start(self, position: Position, rng: Ints) -> None:
        """Internal: start at a position of this game, and roll the dice with `rng`."""
        self._start, self._seed_at_start, self._words = position, rng.item(), position.words()
        self._rng, self._advance = rng, self._stepper.bind(self._words, rng)
        self._actions, self._earlier = [], None
        self._was_reset, blank = True, self._blank
        self.agents = agents = self.possible_agents[:]
        self.rewards, self._cumulative_rewards = blank.zeros.copy(), blank.zeros.copy()
        self.terminations, self.truncations = blank.noes.copy(), blank.noes.copy()
        self.infos: dict[str, dict[str, Any]] = {}
        for name in agents:
            self.infos[name] = {}
        self.agent_selection = agents[0]
        if self._pays_during_play:
            self._totals = np.zeros(len(agents))
        self._settle(NO_ACTION, self._advance(NO_ACTION))

    @classmethod
    def at(cls, position: Position, history: History | None = None) -> "BoardEnv":
        """Internal: a new environment at `position`, for an agent that wants one to act in."""
        env = cls(position.game, on_illegal="raise")
        env.resume(position, history)
        return env

    def resume(self, position: Position, history: History | None, seed: int | None = 0) -> None:
        """Internal: as `reset` to `position`, which `history` leads to and stays part of."""
        self.reset(seed, {"position": position})
        self._earlier = history

    def step(self, action: int | None) -> None:
        """Play an action for `agent_selection`, and the dice after it.

        Args:
            action: One that the mask allows; any other forfeits the game. `None` once it is over.

        Raises:
            IllegalMoveError: The mask rules it out, and `on_illegal` is `"raise"`.
            TypeError: It is no integer.
            ValueError: It is outside the action space.
        """
        if self._mover < 0:
            self._remove_selected(action)
            return
        if type(action) is not int:
            action = int(action) if type(action) is np.int64 else as_action(action)
        if not 0 <= action < len(self._mask):
            raise ValueError(f"actions are 0 to {len(self._mask) - 1}; got {action}")
        mover = self._advance(action)
        if mover >= 0 and self.render_mode is None and not self._pays_during_play:
            self._actions.append(action)  # the commonest case of `_settle`, without the call
            self._mover, self.agent_selection = mover, self.possible_agents[mover]
        else:
            self._settle(action, mover)

    def _settle(self, action: int, mover: int) -> None:
        """Pay, select the next agent and render, once `action` has led to `mover`."""
        if mover == ILLEGAL:
            self._forfeit(action)
            return
        self._actions.append(action)
        if self._pays_during_play:
            self._pay_gains(is_start=action == NO_ACTION and mover >= 0)
        elif mover < 0:
            self._pay(self._stepper.returns.tolist())
        if mover >= 0:
            self._mover = mover
            self.agent_selection = self.possible_agents[mover]
        else:
            self._finish(mover)
        if self.render_mode == "human":
            self.render()

    def _forfeit(self, action: int) -> None:
        complaint = f"{self.agent_selection} chose action {action}, which the mask rules out"
        if self._raises:
            raise IllegalMoveError(complaint)
        warnings.warn(f"{complaint}, and forfeits the game", stacklevel=4)
        self.forfeit()

    def forfeit(self) -> None:
        """Internal: end the game, with its worst return to the player who is to move."""
        seats = range(self.game.num_players)
        self._pay([self.game.worst_return if seat == self._mover else 0.0 for seat in seats])
        self._finish(OVER)

    def _pay_gains(self, is_start: bool) -> None:
        before, self._totals = self._totals, self._totals.copy()
        self.game.compiled.rules[dispatch.RETURNS](self._words, self._totals, 0)
        if not is_start:
            self._pay((self._totals - before).tolist())

    def _pay(self, rewards: list[float]) -> None:
        self.rewards = {}
        for agent, seat in self._blank.seats.items():
            self.rewards[agent] = rewards[seat]
        if not self._pays_during_play:
            self._cumulative_rewards = self.rewards.copy()
            return
        self._cumulative_rewards[self.agent_selection] = 0.0  # it has been told of those
        for agent, reward in self.rewards.items():
            self._cumulative_rewards[agent] += reward

    def unpaid(self, agent: str) -> float:
        """Internal: the agent's rewards since it last moved."""
        return self._cumulative_rewards[agent]

    def _finish(self, end: int) -> None:
        agents, blank = self.possible_agents, self._blank
        self.agent_selection = agents[(blank.seats[self.agent_selection] + 1) % len(agents)]
        self._mover = end
        self.terminations = (blank.noes if end == TRUNCATED else blank.yeses).copy()
        self.truncations = (blank.yeses if end == TRUNCATED else blank.noes).copy()

    def _remove_selected(self, action: int | None) -> None:
        """Removes the selected agent, which has made its closing `step(None)`."""
        if not self.agents:
            raise RuntimeError(_NO_GAME)
        if action is not None:
            raise ValueError("the game is over, so the only valid action is None")
        agent = self.agent_selection
        self.agents.remove(agent)
        del self.terminations[agent], self.truncations[agent]
        del self._cumulative_rewards[agent], self.infos[agent]
        self.rewards = {}
        for agent in self.agents:
            self.rewards[agent] = 0.0
        if self.agents:
            self.agent_selection = self.agents[0]

    def observe(self, agent: str) -> Observation:
        """Returns what an agent sees, at any time.

        Args:
            agent: One of `possible_agents`.

        Returns:
            Fresh arrays: the planes under `observation`, and `action_mask`, all 0 off turn.
        """
        if self._mover >= 0 and agent == self.agent_selection:
            return {"observation": self._planes.copy(), "action_mask": self._mask.copy()}
        if agent not in self.possible_agents:
            raise unknown("agent", agent, self.possible_agents)
        if not self._was_reset:
            raise RuntimeError(_NO_GAME)
        planes, seat = self._planes.copy(), self._blank.seats[agent]
        self.game.compiled.rules[dispatch.OBSERVE](self._words, seat, planes)
        return {"observation": planes, "action_mask": self._blank.mask.copy()}

    def last(
        self, observe: bool = True
    ) -> tuple[Observation | None, float, bool, bool, dict[str, Any]]:
        if self._mover >= 0 and not self._pays_during_play:
            return self.observe(self.agent_selection) if observe else None, 0.0, False, False, {}
        if not self.agents:
            raise RuntimeError(_NO_GAME)
        agent = self.agent_selection
        observation = self.observe(agent) if observe else None
        reward, terminated = self._cumulative_rewards[agent], self.terminations[agent]
        return observation, reward, terminated, self.truncations[agent], {}

    def state(self) -> Array:
        """Returns `player_0`'s planes, then one for each player: ones if that player is to move."""
        planes = self.position.observation(0)
        turn = np.zeros((*planes.shape[:2], self.game.num_players), np.float32)
        if self._mover >= 0:
            turn[:, :, self._mover] = 1
        return np.concatenate([planes, turn], axis=2, dtype=np.float32)

    @property
    def position(self) -> Position:
        """The current position. It holds no generator, so it tells nothing of future dice."""
        if not self._was_reset:
            raise RuntimeError(_NO_GAME)
        return Position(self.game, self._words.copy())

    def history(self) -> History:
        """Returns where this game started, and every action and chance outcome since."""
        # Rolling the same dice again here keeps a log of them out of `step`.
        position, rng, plies = self._start, np.array([self._seed_at_start]), []
        for action in self._actions:
            if action != NO_ACTION:
                plies.append(action)
                position = position.child(action)
            while position.is_chance:
                table, words = self.game.compiled.table, position.words()
                plies.append(_sample_outcome(table, words, rng, *self.game.compiled.buffers()))
                position = position.child(plies[-1])
        start, earlier = self._earlier or (self._start, [])
        return start, [*earlier, *plies]

    def render(self, seat: int | None = None) -> Any:
        """Show the game as `render_mode` says.

        Args:
            seat: Whose view it is. By default the first player's, but the selected agent's in a
                game of hidden information.

        Returns:
            Text for `ansi` and `svg`, pixels for `rgb_array`, and `None` for `human`.
        """
        if self.render_mode is None:
            warnings.warn("render() shows nothing unless a render_mode is given", stacklevel=2)
            return None
        position = self.position
        if seat is None and self.game.has_hidden_information:
            seat = (
                self.possible_agents.index(self.agent_selection)
                if self.viewer is None
                else self.viewer
            )
        if self.render_mode == "ansi":
            return self.game.write_view(position, seat or 0)
        self._screen = self._screen or Screen(self.render_mode, self.metadata["render_fps"])
        return self._screen.render(*self.history(), seat or 0)

    def close(self) -> None:
        if self._screen:
            self._screen.close()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_advance"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._advance = self._stepper.bind(self._words, self._rng)


def make(spec: str | Game, /, **options: Any) -> BoardEnv:
    """Make the PettingZoo AEC environment of a game.

    Args:
        spec: A game's name or spec, or a `Game`.
        **options: The game's options; `render_mode` (`"ansi"`, `"human"`, `"rgb_array"` or
            `"svg"`); and `on_illegal` (`"forfeit"` or `"raise"`).

    Returns:
        The environment. Call `reset` first.

    Raises:
        ValueError: The name or an option is unknown, or a value is out of range.

    Examples:
        >>> env = boardgym.make("dots_and_boxes", rows=2, cols=2)
        >>> env.reset(seed=0)
        >>> int(env.observe("player_0")["action_mask"].sum())
        12
    """
    return BoardEnv(spec, **options)
