"""A game in the terminal, between people and agents."""

from collections.abc import Sequence
from contextlib import suppress

from boardgym import Game
from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range
from boardgym_agents.agent import Agent, AgentLike, name_of
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.opponents import default_opponent
from boardgym_agents.apps.terminal.prompt import Prompt, Quit, Undo
from boardgym_agents.apps.terminal.terminal import side_names
from boardgym_agents.playing import ready_agent

HUMAN = "human"


def seating(game: Game, agents: Sequence[AgentLike], seat: int | None) -> list[AgentLike]:
    """Returns an agent for each seat: the person's, and `agents` in the others. One fills all."""
    count = game.num_players
    if len(agents) == count and HUMAN in agents and seat is None:
        return list(agents)
    check_range("--seat", seat or 0, 0, count - 1)
    others = list(agents) or ([default_opponent(game)] if count > 1 else [])
    others *= count - 1 if len(others) == 1 else 1
    if len(others) != count - 1:
        raise ValueError(
            f"{game.spec} has {count} seats and one is yours, so give "
            f"{'one agent' if count == 2 else f'one agent or {count - 1}'}; got {len(agents)}"
        )
    others.insert(seat or 0, HUMAN)
    return others


class _Game:
    def __init__(self, history: GameHistory, agents: Sequence[Agent], prompt: Prompt) -> None:
        self._history, self._agents, self._prompt = history, agents, prompt
        self._people = [seat for seat, agent in enumerate(agents) if agent.is_interactive]
        self._seat = self._people[0]
        """Whose view the screen shows."""
        self._names = side_names(history.position, prompt.players)

    def run(self) -> None:
        self._prompt.terminal.say(" against ".join(self._names))
        self._prompt.terminal.say("Type a move, or: moves, hint, undo, save [FILE], quit, help.")
        self._history.roll()
        if self._history.has_secrets:
            self._narrate(0)
        while True:
            position = self._history.position
            if position.is_over or position.player in self._people:
                self._ask()
            else:
                self._let_agent_move()

    def _let_agent_move(self) -> None:
        """Plays an agent's move. If the agent fails or is interrupted, the person is asked."""
        position = self._history.position
        try:
            action = self._history.ask(self._agents[position.player])
        except (KeyboardInterrupt, ValueError, OSError) as error:
            name, terminal = self._names[position.player], self._prompt.terminal
            terminal.say(f"{name} did not move: {str(error) or 'interrupted'}", "red")
            if not self._history.has_secrets:
                terminal.say("Type its move for it, or: undo, save [FILE], quit.")
            self._ask()
        else:
            self._play(action)

    def _ask(self) -> None:
        history, terminal = self._history, self._prompt.terminal
        seat = history.position.player
        if history.position.is_over or (history.has_secrets and seat not in self._people):
            seat = self._seat
        elif self._takes_turns_at_screen:
            self._hand_over(seat)
        try:
            for action in self._prompt.ask(history, seat):
                self._play(action)
        except Undo:
            taken_back = history.take_back(self._people)
            terminal.say("Taken back." if taken_back else "There is no move of yours to take back.")

    def _play(self, action: int) -> None:
        history, first = self._history, len(self._history.plies)
        history.play(action)
        history.roll()
        self._narrate(first)

    @property
    def _takes_turns_at_screen(self) -> bool:
        return self._history.has_secrets and len(self._people) > 1

    def _narrate(self, first: int) -> None:
        if not self._takes_turns_at_screen:
            self._prompt.terminal.narrate(self._history.moves(self._seat, first), self._names)

    def _hand_over(self, seat: int) -> None:
        """People who share a screen each get it cleared, and are told what they have missed."""
        if seat != self._seat:
            self._prompt.terminal.clear()
            try:
                self._prompt.terminal.ask(f"{self._names[seat]} alone may look. Press Enter. ")
            except (EOFError, KeyboardInterrupt):
                raise Quit from None
        self._seat = seat
        self._prompt.retell(self._history, seat)


def play(
    history: GameHistory,
    agents: Sequence[AgentLike],
    seed: int | None = None,
    adviser: AgentLike = None,
) -> None:
    """Play until the person quits, with one of `agents` in each seat."""
    with Prompt(adviser, list(map(name_of, agents))) as prompt, suppress(Quit):
        seated = [
            prompt.enter_context(ready_agent(form, history.position.game, derive_seed(seed, seat)))
            for seat, form in enumerate(agents)
        ]
        _Game(history, seated, prompt).run()
