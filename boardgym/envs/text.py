"""The text view: a PettingZoo environment whose observations and actions are strings."""

from typing import Any, Literal

from gymnasium import spaces
from pettingzoo import AECEnv

from boardgym.core.game import Game, Position
from boardgym.core.specs import quoted, unknown, whole_number
from boardgym.envs.aec import BoardEnv, History
from boardgym.envs.boards import raises_on_illegal
from boardgym.envs.judge import Judge
from boardgym.envs.prompts import RECENT_MOVES, Prompts
from boardgym.envs.replies import ReplyError, read_reply
from boardgym.native.arrays import Array

MAX_RETRIES = 100
_NO_FAULT = {"illegal": False, "unreadable": False, "forfeited": False}


class AnyText(spaces.Text):
    """The space of all strings. Its samples are short."""

    def __init__(self) -> None:
        super().__init__(max_length=2**31 - 1, min_length=0)

    def contains(self, x: Any) -> bool:
        return isinstance(x, str)

    def sample(self, mask: Any = None, probability: Any = None) -> str:
        return super().sample(None if probability else mask or (16, None), probability)


def _from_the_board(name: str) -> Any:
    return property(lambda self: getattr(self.board, name))


def _actions_in(position: Position, action: Any, mask: Array) -> tuple[int, ...]:
    if isinstance(action, str):
        return read_reply(position, action, mask)
    if not hasattr(action, "__index__"):
        raise TypeError(f"a reply is text, not {quoted(action)}")
    position.child(action)  # which refuses an illegal one
    return (int(action),)


class TextEnv(AECEnv[str, str, Any]):
    """A PettingZoo AEC environment of prompts and replies; get one from `make_text`."""

    # The environment of planes and actions keeps the game, and this one translates.
    agents = _from_the_board("agents")
    agent_selection = _from_the_board("agent_selection")
    rewards = _from_the_board("rewards")
    _cumulative_rewards = _from_the_board("_cumulative_rewards")
    terminations = _from_the_board("terminations")
    truncations = _from_the_board("truncations")
    position = _from_the_board("position")
    render_mode = _from_the_board("render_mode")

    def __init__(
        self,
        game: str | Game,
        render_mode: str | None = None,
        on_illegal: Literal["forfeit", "raise"] = "forfeit",
        legal_moves: bool = False,
        recent_moves: int = RECENT_MOVES,
        template: str | None = None,
        retries: int = 1,
        judge: Any = None,
        **options: Any,
    ) -> None:
        self._raises = raises_on_illegal(on_illegal)
        self.board = board = BoardEnv(game, render_mode, "raise", **options)
        self.game, self.metadata = board.game, board.metadata
        self.possible_agents = board.possible_agents
        self.observation_spaces = {name: AnyText() for name in self.possible_agents}
        self.action_spaces = {name: AnyText() for name in self.possible_agents}
        self._seats = {name: seat for seat, name in enumerate(self.possible_agents)}
        self._prompts = Prompts(self.game, legal_moves, recent_moves, template)
        self._retries = whole_number("retries", retries, 0, MAX_RETRIES)
        self._judge = None if judge is None else Judge(judge, self.game)
        self._clean_info: dict[str, Any] = _NO_FAULT | ({"regret": 0.0} if self._judge else {})
        self._position: Position | None = None
        self._is_over = False
        self._faults: list[tuple[str, str]] = []  # of this move: who replied, and the reason

    def observation_space(self, agent: str) -> spaces.Space[str]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[str]:
        return self.action_spaces[agent]

    def agent_iter(self, max_iter: int = 2**63) -> Any:
        return self.board.agent_iter(max_iter)

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Starts a game, as the environment of `make` does. `seed` fixes the judge too."""
        self.board.reset(seed, options)
        self._prompts.clear()
        if self._judge:
            self._judge.reset(seed)
        self.infos = {name: self._clean_info.copy() for name in self.possible_agents}
        self._position = self.board.position
        self._is_over, self._faults = self._position.is_over, []

    def observe(self, agent: str) -> str:
        """Returns the prompt of one of `possible_agents`, at any time."""
        if agent not in self._seats:
            raise unknown("agent", agent, self.possible_agents)
        fault = self._faults[-1][1] if self._faults and self._faults[-1][0] == agent else ""
        position = self._position or self.board.position  # which raises before the first reset
        return self._prompts.write(position, self._seats[agent], self._is_over, fault)

    def last(self, observe: bool = True) -> tuple[str | None, float, bool, bool, dict[str, Any]]:
        _, reward, terminated, truncated, _ = self.board.last(False)
        agent = self.board.agent_selection
        prompt = self.observe(agent) if observe else None
        return prompt, reward, terminated, truncated, self.infos[agent].copy()

    def step(self, action: Any) -> None:
        """Plays for `agent_selection`, whose `info` then tells how its reply went.

        Args:
            action: A model's whole reply, or an agent's legal action. `None` once the game is over.

        Raises:
            IllegalMoveError: An action is illegal, or with `on_illegal="raise"` a reply is.
        """
        position = self._position
        if position is None or self._is_over:
            self.board.step(action)
            self.infos = {name: self.infos[name] for name in self.board.agents}
            return
        agent, info = self.board.agent_selection, self._clean_info.copy()
        try:
            actions = _actions_in(position, action, self.board._mask)
        except ReplyError as error:
            if self._raises:
                raise
            self._refuse(position, error, info)
        else:
            if self._judge:
                info["regret"] = self._judge.regret(position, actions)
            for each in actions:
                self.play(each)
        self.infos[agent] = info

    def play(self, action: int) -> None:
        """Internal: plays a legal action, and does not judge it."""
        self._prompts.add_move(self._position or self.board.position, action)
        self.board.step(action)
        self._position = position = self.board.position
        self._is_over, self._faults = position.is_over, []

    def _refuse(self, position: Position, error: ReplyError, info: dict[str, Any]) -> None:
        """Asks again, or forfeits. No legal move may have more regret than a refused reply."""
        if self._judge:
            values = self._judge.values(position).values()
            info["regret"] = max(values) - min(self.game.worst_return, *values)
        info[error.kind], info["forfeited"] = True, len(self._faults) == self._retries
        outcome = "You forfeit the game." if info["forfeited"] else "Try again."
        self._faults.append((self.board.agent_selection, f"{error} {outcome}"))
        if info["forfeited"]:
            self.forfeit()
        elif self.game.rewards_during_play:
            # The agent has been told of its last gain, which a retry must not pay again.
            self.board.rewards = dict.fromkeys(self.possible_agents, 0.0)
            self._cumulative_rewards[self.board.agent_selection] = 0.0

    def forfeit(self) -> None:
        """Internal: ends the game, with its worst return to the player who is to move."""
        self.board.forfeit()
        self._is_over = True

    def history(self) -> History:
        """Returns where this game started, and every action and chance outcome since."""
        return self.board.history()

    def render(self, seat: int | None = None) -> Any:
        return self.board.render(seat)

    def close(self) -> None:
        self.board.close()
        if self._judge:
            self._judge.close()


def make_text(spec: str | Game, /, **options: Any) -> TextEnv:
    """Makes a PettingZoo AEC environment of a game for language models.

    An observation is a whole prompt, and an action is a model's whole reply.

    Args:
        spec: A game's name or spec, or a `Game`.
        **options: Those of `make`, and these. `legal_moves`: whether a prompt lists them.
            `recent_moves`: how many it recalls. `template`: a format string that replaces the
            prompt. `retries`: how often a refused reply may be put right before it forfeits.
            `judge`: an agent whose values put each move's `regret` in `info`.

    Returns:
        The environment. Call `reset` first.

    Raises:
        ValueError: The name or an option is unknown, or a value is out of range.

    Examples:
        >>> env = boardgym.make_text("tictactoe", judge="solver")
        >>> env.reset(seed=0, options={"position": "XX./OO./... X"})
        >>> env.step("I must block. <answer>c2</answer>")
        >>> env.infos["player_0"]["regret"]
        1.0
    """
    return TextEnv(spec, **options)
