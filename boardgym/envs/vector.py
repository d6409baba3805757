"""Gymnasium's vector interface over batched boards."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from boardgym.core.game import Game, Position
from boardgym.core.registry import load_game
from boardgym.core.rng import derive_seed
from boardgym.core.specs import quoted, unknown
from boardgym.core.threads import one_at_a_time
from boardgym.envs.layouts import LayoutName, row_of
from boardgym.envs.opponents import Seat
from boardgym.envs.single import SingleAgentEnv
from boardgym.envs.versus import RENDER_MODES, Versus
from boardgym.native.arrays import Array, Ints

_BOARD_METHODS = ("action_masks", "render")
_MODES = {mode.value: mode for mode in AutoresetMode}


class BoardVectorEnv(VectorEnv[Any, Any, Array]):
    """What `gymnasium.make_vec` returns. It behaves as a `SyncVectorEnv` of single games does.

    Args:
        game: A game's name or spec, or a `Game`.
        num_envs: How many boards.
        opponent: As in `SingleAgentEnv`. It is asked once for all the boards that wait for it.
        seat: The learner's, or `"random"` for a new draw in each game.
        layout: The form of an observation: `"dict"`, `"flat"`, `"channels_first"` or `"rllib"`.
        autoreset_mode: `"NextStep"`, `"SameStep"` or `"Disabled"`, or Gymnasium's enum.
        threads: From 1 to 256. By default as many as pay off. Results never depend on it.
        render_mode: `"ansi"`, `"rgb_array"` or `"svg"`.
        on_illegal: Whether an action that the mask rules out forfeits its game, or raises.
        max_episode_steps: Truncates a game after so many of the learner's steps.
        device: `"cpu"`, or `"cuda"` to take and give torch tensors on a GPU.
        **options: The game's options.

    Examples:
        >>> envs = gymnasium.make_vec("boardgym/Othello-v0", num_envs=256, seat="random")
        >>> observations, infos = envs.reset(seed=0)
        >>> observations["action_mask"].shape
        (256, 65)
    """

    def __init__(
        self,
        game: str | Game,
        num_envs: int = 1,
        opponent: Any = "random",
        seat: Seat = 0,
        layout: LayoutName = "dict",
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        render_mode: str | None = None,
        on_illegal: Literal["forfeit", "raise"] = "forfeit",
        max_episode_steps: int | None = None,
        device: Any = "cpu",
        **options: Any,
    ) -> None:
        self.game = game = load_game(game, **options)
        self._mode = _autoreset_mode(autoreset_mode)
        self.metadata = SingleAgentEnv.metadata | {
            "render_modes": list(RENDER_MODES),
            "autoreset_mode": self._mode,
        }
        self.render_mode = render_mode
        self._versus = Versus(
            game,
            num_envs,
            opponent,
            seat,
            layout,
            threads,
            render_mode,
            on_illegal,
            max_episode_steps,
            device,
        )
        self._given: set[str] = set()  # the names of the attributes from `set_attr`
        self.num_envs = len(self._versus.rows)
        self.single_observation_space = self._versus.layout.space()
        self.single_action_space = spaces.Discrete(game.num_actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def set_opponent(self, opponent: Any) -> None:
        """Replace the opponent or the pool, in the current games too."""
        self._versus.set_opponent(opponent)

    @one_at_a_time
    def reset(
        self, *, seed: int | list[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """`options` may hold a `position`, and a `reset_mask` of the boards to start."""
        options = options or {}
        rows = self._chosen_rows(options.get("reset_mask"))
        self._versus.reset(rows, self._seeds(seed), [options.get("position")] * self.num_envs)
        if isinstance(seed, int):
            super().reset(seed=seed)
        observations = self._versus.observations()
        return observations, self._infos(self._flags(rows), self.action_masks)

    def _seeds(self, seed: Any) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if not isinstance(seed, list | tuple):
            derive_seed(seed)  # refuses what is no seed
            return [int(seed) + row for row in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise ValueError(f"a list of seeds needs {self.num_envs} of them; got {len(seed)}")
        return list(seed)

    def _chosen_rows(self, mask: Any) -> Ints:
        if mask is None:
            return self._versus.rows
        flags = np.asarray(mask.cpu() if hasattr(mask, "cpu") else mask)
        if flags.dtype != np.bool_ or flags.shape != (self.num_envs,):
            raise ValueError(f"reset_mask must be {self.num_envs} bools; got {quoted(mask)}")
        return flags.nonzero()[0]

    @one_at_a_time
    def step(self, actions: Any) -> tuple[Any, Array, Array, Array, dict[str, Any]]:
        versus = self._versus
        versus.require_ready()
        ended, finals = versus.has_ended(), {}
        if self._mode == AutoresetMode.DISABLED and ended.any():
            raise RuntimeError(
                f"the game on board {versus.ended()[0]} is over, and autoreset is disabled: "
                "call reset(options={'reset_mask': ...}) first"
            )
        outcome = versus.step(actions)
        if self._mode == AutoresetMode.SAME_STEP:
            ended = versus.has_ended()
        if versus.backend.name != "cpu" or ended.any():  # asking a GPU would wait for it
            finals = self._final_infos(ended) if self._mode == AutoresetMode.SAME_STEP else {}
            versus.begin(ended)
        observations = versus.observations()
        return observations, *outcome, finals | self._infos(None, self.action_masks)

    def _flags(self, rows: Ints) -> Array:
        flags = self._versus.backend.zeros(self.num_envs, np.bool_)
        flags[rows] = True
        return flags

    def _infos(self, present: Array | None, masks: Callable[[], Array]) -> dict[str, Any]:
        """Beside each key, `_key` tells which boards have a value: those `present`, or all."""
        versus, backend = self._versus, self._versus.backend
        infos = {"seat": backend.copy(versus.seats), "opponent": backend.copy(versus.members)}
        if not versus.layout.holds_mask:
            infos["action_mask"] = backend.as_type(masks(), np.int8)
        if present is None:
            present = backend.full(self.num_envs, True, np.bool_)
        else:
            for values in infos.values():
                values[~present] = 0
        return infos | {f"_{key}": backend.copy(present) for key in infos}

    def _final_infos(self, ended: Array) -> dict[str, Any]:
        """On a GPU `final_obs` has the form of the observations, with a row for every board."""
        versus, backend = self._versus, self._versus.backend
        if backend.name == "cpu":
            rows, observations = ended.nonzero()[0], np.full(self.num_envs, None, object)
            seen = versus.final_observations(rows)
            for index, row in enumerate(rows.tolist()):
                observations[row] = row_of(seen, index)
        else:
            observations = versus.final_observations()
        no_masks = partial(backend.zeros, (self.num_envs, self.game.num_actions), np.bool_)
        return {
            "final_obs": observations,
            "_final_obs": backend.copy(ended),
            "final_info": self._infos(ended, no_masks),
            "_final_info": backend.copy(ended),
        }

    def call(self, name: str, *arguments: Any, **options: Any) -> tuple[Any, ...]:
        """Returns what each board would give as an environment of its own, as `SyncVectorEnv` does.

        Args:
            name: An attribute, such as `position`, or a method, such as `action_masks`, `render`
                or `set_opponent`.
            *arguments: For the method.
            **options: For the method.
        """
        if name == "position":
            return tuple(map(self.position, range(self.num_envs)))
        found = getattr(self, f"single_{name}" if name.endswith("_space") else name)
        if name in _BOARD_METHODS:
            return tuple(found(*arguments, **options))
        if name in ("reset", "step", "close"):
            raise ValueError(f"call {name}() on the vector environment itself")
        return (found(*arguments, **options) if callable(found) else found,) * self.num_envs

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Returns the attribute with this name for each board; see `call`."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Sets an attribute, which all boards share.

        Args:
            name: `opponent`, or a name of your own that `get_attr` is to give back.
            values: One value, or a list with the same value for each board.
        """
        if isinstance(values, list | tuple):
            if len(values) != self.num_envs:
                raise ValueError(
                    f"a list of values needs {self.num_envs} of them; got {len(values)}"
                )
            if any(each is not values[0] and each != values[0] for each in values):
                raise ValueError(f"all boards share one {name}, so its values must be equal")
            values = values[0]
        if name == "opponent":
            self.set_opponent(values)
        elif name not in self._given and (hasattr(self, name) or hasattr(self, f"single_{name}")):
            raise ValueError(f"{name} is fixed when the environment is made")
        self._given.add(name)
        setattr(self, name, values)

    def action_masks(self) -> Array:
        """Returns the legal actions as (boards, actions) bools. An ended game has none."""
        return self._versus.action_masks()

    def position(self, board: int) -> Position:
        """Returns the current position on one board."""
        return self._versus.position(board)

    def render(self) -> Any:
        return tuple(self._versus.frames())

    def close_extras(self, **options: Any) -> None:
        self._versus.close()


def _autoreset_mode(mode: Any) -> AutoresetMode:
    if isinstance(mode, AutoresetMode):
        return mode
    if not isinstance(mode, str) or mode not in _MODES:
        raise unknown("autoreset mode", mode, _MODES)
    return _MODES[mode]
