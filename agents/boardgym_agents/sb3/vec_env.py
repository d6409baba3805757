"""Stable-Baselines3's vector interface over batched boards."""

from functools import partial
from typing import Any, Literal

import gymnasium
import numpy as np
from gymnasium import spaces
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from boardgym import Game, Position, load_game
from boardgym.envs.layouts import LayoutName, row_of
from boardgym.envs.opponents import Seat
from boardgym.envs.versus import Versus
from boardgym.native.arrays import Array, Ints

_BOARD_METHODS = ("action_masks", "render")


class BoardVecEnv(VecEnv):
    """Many games against an opponent, which behave as a `DummyVecEnv` of single games does.

    Masks come from `action_masks`, and are not in the infos.

    Args:
        game: A spec or a `Game`.
        num_envs: How many boards.
        opponent: An agent in any form, or a list of them, from which each game draws one.
        seat: The learner's: a number, or `"random"`.
        layout: The form of an observation: `"dict"`, `"flat"`, `"channels_first"` or `"rllib"`.
        threads: For stepping the boards; by default it suits the work and the machine.
        render_mode: `"ansi"`, `"rgb_array"` or `"svg"`.
        on_illegal: Whether a masked-out action forfeits the game, or raises.
        max_episode_steps: Truncate a game after this many of the learner's moves.
        **options: The game's.

    Raises:
        ValueError: An option is unknown or out of range, or the opponent cannot play the game.

    Examples:
        >>> from boardgym_agents.sb3 import BoardVecEnv
        >>> BoardVecEnv("connect_four", 8, layout="flat").reset().shape
        (8, 84)
    """

    def __init__(
        self,
        game: str | Game,
        num_envs: int,
        opponent: Any = "random",
        seat: Seat = 0,
        layout: LayoutName = "dict",
        threads: int | None = None,
        render_mode: str | None = None,
        on_illegal: Literal["forfeit", "raise"] = "forfeit",
        max_episode_steps: int | None = None,
        **options: Any,
    ) -> None:
        self.game = game = load_game(game, **options)
        self.render_mode = render_mode
        self._versus = versus = Versus(
            game,
            num_envs,
            opponent,
            seat,
            layout,
            threads,
            render_mode,
            on_illegal,
            max_episode_steps,
        )
        self._actions: Any = None
        super().__init__(len(versus.rows), versus.layout.space(), spaces.Discrete(game.num_actions))

    def set_opponent(self, opponent: Any) -> None:
        """Replace the opponent or the pool, in the current games too."""
        self._versus.set_opponent(opponent)

    def reset(self) -> Any:
        starts = [options.get("position") for options in self._options]
        self._versus.reset(self._versus.rows, self._seeds, starts)
        self._reset_seeds()
        self._reset_options()
        observations = self._versus.observations()
        self.reset_infos = self._infos(self._versus.rows)
        return observations

    def _infos(self, rows: Ints) -> list[dict[str, Any]]:
        seats, members = self._versus.seats[rows].tolist(), self._versus.members[rows].tolist()
        pairs = zip(seats, members, strict=True)
        return [{"seat": seat, "opponent": member} for seat, member in pairs]

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        versus = self._versus
        rewards, terminated, truncated = versus.step(self._actions)
        infos = self._infos(versus.rows)
        for info, is_cut in zip(infos, (truncated & ~terminated).tolist(), strict=True):
            info["TimeLimit.truncated"] = is_cut
        ended = versus.ended()
        if len(ended):
            finals = versus.final_observations(ended)
            for index, row in enumerate(ended.tolist()):
                infos[row]["terminal_observation"] = row_of(finals, index)
            versus.begin(ended)
        observations = versus.observations()
        for row, info in zip(ended.tolist(), self._infos(ended), strict=True):
            self.reset_infos[row] = info
        return observations, rewards.astype(np.float32), terminated | truncated, infos

    def action_masks(self) -> Array:
        """Returns the legal actions as (boards, actions) bools."""
        return self._versus.action_masks()

    def position(self, board: int) -> Position:
        """Returns the current position on one board."""
        return self._versus.position(board)

    def get_images(self) -> list[Any]:
        return self._versus.frames()

    def close(self) -> None:
        self._versus.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Returns what each board would give as an environment of its own."""
        rows = self._get_indices(indices)
        if attr_name == "position":
            return [self.position(row) for row in rows]
        if attr_name in _BOARD_METHODS:
            return [partial(self._call_board, attr_name, row) for row in rows]
        return [getattr(self, attr_name) for _ in rows]

    def _call_board(self, method_name: str, row: int) -> Any:
        return self.env_method(method_name, indices=[row])[0]

    def has_attr(self, attr_name: str) -> bool:
        return hasattr(self, attr_name)

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"these boards have no attributes to set; got {attr_name!r}")

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> list[Any]:
        """Boards have the methods `action_masks`, `render` and `set_opponent`."""
        rows = self._get_indices(indices)
        if method_name == "set_opponent":
            if sorted(rows) != list(range(self.num_envs)):
                raise ValueError("all boards share one pool, so set_opponent takes no indices")
            self.set_opponent(*arguments, **keywords)
            return [None] * self.num_envs
        if method_name not in _BOARD_METHODS:
            raise AttributeError(f"these boards have no method {method_name!r}")
        results = self.action_masks() if method_name == "action_masks" else self.get_images()
        return list(results) if indices is None else [results[row] for row in rows]

    def env_is_wrapped(
        self, wrapper_class: type[gymnasium.Wrapper], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
