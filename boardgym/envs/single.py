"""The Gymnasium environment of any game: one seat learns, and an opponent fills the others."""

from typing import Any, Literal

import gymnasium
import numpy as np
from gymnasium import spaces

from boardgym.core.dispatch import draw_index
from boardgym.core.game import Game, IllegalMoveError, Position
from boardgym.core.rng import derive_seed, new_rng
from boardgym.envs import opponents
from boardgym.envs.aec import RENDER_MODES, BoardEnv
from boardgym.envs.boards import seed_choices
from boardgym.envs.layouts import Layout, LayoutName
from boardgym.envs.replies import ForfeitError
from boardgym.envs.text import AnyText, TextEnv
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import jit


@jit
def _draw_seat(rng: Ints, seat: int, players: int) -> int:
    return opponents.draw_seat(rng, seat, players)


@jit
def _draw_member(odds: Floats, rng: Ints) -> int:
    return draw_index(odds, len(odds), rng)


class SingleAgentEnv(gymnasium.Env[Any, Any]):
    """What `gymnasium.make` returns: one seat learns, and an opponent fills the others.

    A step is one action of the learner, and all that happens until it is to move again.

    Args:
        game: A game's name or spec, or a `Game`.
        opponent: Any form of agent; a list, of which one is drawn for each game; or a mapping of
            them to weights.
        seat: The learner's, or `"random"` for a new draw in each game.
        layout: The form of an observation: `"dict"`, `"flat"`, `"channels_first"` or `"rllib"`.
            With `"text"` it is a prompt, and an action is a language model's reply.
        render_mode: `"ansi"`, `"human"`, `"rgb_array"` or `"svg"`.
        on_illegal: Whether an action that the mask rules out forfeits the game, or raises.
        **options: The game's options, and with `layout="text"` those of `make_text`.

    Examples:
        >>> env = gymnasium.make("boardgym/TicTacToe-v0", opponent="greedy", layout="flat")
        >>> observation, info = env.reset(seed=0)
        >>> observation.shape, info["seat"]
        ((18,), 0)
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 2}  # noqa: RUF012

    def __init__(
        self,
        game: str | Game,
        opponent: Any = "random",
        seat: opponents.Seat = 0,
        layout: LayoutName | Literal["text"] = "dict",
        render_mode: str | None = None,
        on_illegal: Literal["forfeit", "raise"] = "forfeit",
        **options: Any,
    ) -> None:
        self._text = TextEnv(game, render_mode, on_illegal, **options) if layout == "text" else None
        self._env = (
            self._text.board if self._text else BoardEnv(game, render_mode, on_illegal, **options)
        )
        self._front = self._text or self._env  # all that changes the game goes through this one
        self.game = self._env.game
        self.render_mode = render_mode
        self.metadata = {key: self._env.metadata[key] for key in self.metadata}
        self._layout = Layout(self.game, "dict" if layout == "text" else layout)
        self.observation_space = AnyText() if self._text else self._layout.space()
        self.action_space = AnyText() if self._text else spaces.Discrete(self.game.num_actions)
        self._seat_rule = opponents.checked_seat(seat, self.game)
        self._seat = self._member = 0
        self._rng = new_rng(None)
        self._mask = np.zeros(self.game.num_actions, np.bool_)
        self._in_progress = self._has_moved = False
        self._pool = opponents.Pool(opponent, self.game, self._layout)

    def set_opponent(self, opponent: Any) -> None:
        """Replace the opponent or the pool, in the current game too."""
        retired, self._pool = self._pool, opponents.Pool(opponent, self.game, self._layout)
        retired.close()
        self._member = _draw_member(self._pool.odds, self._rng)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Start a game, and play up to the learner's first move."""
        env = self._env
        env.render_mode = None  # until the learner has a seat, whose view it is
        try:
            self._front.reset(seed, options)
        finally:
            env.render_mode = self.render_mode
        self._in_progress = self._has_moved = False
        if seed is not None:
            super().reset(seed=int(seed))
            self._rng[0] = derive_seed(seed)
            seed_choices(self._rng, self._rng, np.arange(1))
            self._pool.seed(seed)
        for _ in range(opponents.MAX_STARTS):
            self._seat = _draw_seat(self._rng, self._seat_rule, self.game.num_players)
            self._member = _draw_member(self._pool.odds, self._rng)
            env.viewer = self._seat
            if self.render_mode == "human":
                env.render()
            self._reply()
            if self._in_progress:
                return self._show()
            self._front.reset(None, options)
        raise ValueError(
            f"{opponents.MAX_STARTS} games in a row ended before the learner's first move"
        )

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if not self._in_progress:
            raise RuntimeError("no game is in progress: call reset() first")
        env, learner = self._env, self._learner
        # What the others' opening moves paid comes with the first step.
        early = 0.0 if self._has_moved else env.unpaid(learner)
        self._front.step(action)
        self._has_moved = True
        self._reply()
        observation, info = self._show()
        flags = env.terminations[learner], env.truncations[learner]
        return observation, early + env.unpaid(learner), *flags, info

    @property
    def _learner(self) -> str:
        return self._env.possible_agents[self._seat]

    def _reply(self) -> None:
        env, learner = self._env, self._learner
        self._in_progress = False  # and stays so, should the opponent raise
        while not (env.terminations[learner] or env.truncations[learner]):
            if env.agent_selection == learner:
                self._in_progress = True
                return
            states = env.position.words()[None]
            try:
                action = int(self._pool.choose(self._member, states, self._rng, lambda _: env)[0])
            except ForfeitError:
                self._front.forfeit()
                return
            if not env.observe(env.agent_selection)["action_mask"][action]:
                raise IllegalMoveError(
                    f"the opponent chose action {action}, which the mask rules out"
                )
            (self._text.play if self._text else env.step)(action)

    def _show(self) -> tuple[Any, dict[str, Any]]:
        seen = self._env.observe(self._learner)
        self._mask = seen["action_mask"].astype(np.bool_)
        info: dict[str, Any] = {"seat": self._seat, "opponent": self._member}
        if self._text:
            return self._text.observe(self._learner), info | self._text.infos[self._learner]
        if not self._layout.holds_mask:
            info["action_mask"] = seen["action_mask"]
        return self._layout.observation(seen["observation"], self._mask), info

    def action_masks(self) -> Array:
        """Returns the legal actions as bools. An ended game has none."""
        return self._mask.copy()

    @property
    def position(self) -> Position:
        return self._env.position

    def history(self) -> tuple[Position, list[int]]:
        """Returns where this game started, and every action and chance outcome since."""
        return self._env.history()

    def render(self) -> Any:
        return self._env.render()

    def close(self) -> None:
        self._pool.close()
        self._front.close()
