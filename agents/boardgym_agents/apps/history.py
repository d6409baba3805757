"""A game in progress, whose moves can be taken back."""

import copy
import random
from collections.abc import Iterable, Sequence

from boardgym import Position
from boardgym.core.rng import derive_seed
from boardgym.envs.aec import BoardEnv
from boardgym.pictures.drawing import View
from boardgym.pictures.lookup import RECENT_PLIES, last_moment, picture
from boardgym.records.record import NULL_MOVE, Ply, Record
from boardgym_agents.agent import Agent
from boardgym_agents.limits import Limits
from boardgym_agents.playing.game import random_ply


class GameHistory:
    """The positions of a game so far, and what each seat has seen of them.

    Args:
        start: The first position.
        plies: The actions and chance outcomes played from there.
        seed: Fixes the dice, so that a move which is taken back meets the same roll again.
        is_open: Whether every seat may see everything, as when a saved game is studied.
    """

    def __init__(
        self, start: Position, plies: Iterable[Ply] = (), seed: int | None = None,
        is_open: bool = False,
    ) -> None:  # fmt: skip
        self.positions = [start]
        self.plies: list[Ply] = []
        self.is_open = is_open
        self._seed = derive_seed(seed)
        for ply in plies:
            self.play(ply)

    @property
    def position(self) -> Position:
        return self.positions[-1]

    def play(self, ply: Ply) -> None:
        self.positions.append(ply if isinstance(ply, Position) else self.position.child(ply))
        self.plies.append(ply)

    def until(self, count: int | None, is_open: bool) -> "GameHistory":
        """Returns a copy with the first `count` plies, or with all of them."""
        other = copy.copy(self)
        other.plies, other.is_open = self.plies[:count], is_open
        other.positions = self.positions[: len(other.plies) + 1]
        return other

    def roll(self) -> None:
        """Plays chance outcomes until a player is to move."""
        while self.position.is_chance:
            rolls = sum(position.is_chance for position in self.positions)
            self.play(random_ply(self.position, random.Random(derive_seed(self._seed, rolls))))

    @property
    def has_secrets(self) -> bool:
        """Whether a seat must be shown only its own view. After a fold, that stays so."""
        position, game = self.position, self.position.game
        if self.is_open or not game.has_hidden_information:
            return False
        views = (game.write_view(position, seat) for seat in range(game.num_players))
        return not position.is_over or any(view != str(position) for view in views)

    def ask(self, agent: Agent, limits: Limits | None = None) -> int:
        """Returns the agent's move. An agent that needs the history gets it since any null move."""
        if limits:
            agent.limits = limits
        if not agent.needs_history or self.position.player < 0:
            return agent.choose(self.position)
        first = max((i + 1 for i, p in enumerate(self.plies) if isinstance(p, Position)), default=0)
        plies = [ply for ply in self.plies[first:] if not isinstance(ply, Position)]
        return agent.act(BoardEnv.at(self.position, (self.positions[first], plies)))

    def last_move(self, seats: Sequence[int]) -> int:
        """Returns the index of the latest ply by one of `seats`; -1 if there is none."""
        return max((i for i, p in enumerate(self.positions[:-1]) if p.player in seats), default=-1)

    def take_back(self, seats: Sequence[int]) -> bool:
        """Goes back to before the latest move of one of `seats`. Returns whether there was one."""
        if (index := self.last_move(seats)) >= 0:
            del self.plies[index:], self.positions[index + 1 :]
        return index >= 0

    def seen(self, seat: int, first: int = 0) -> dict[int, str]:
        """Returns the text of each ply from `first` on that `seat` has seen, by its index."""
        game, has_secrets = self.position.game, self.has_secrets

        def text(before: Position, ply: Ply) -> str | None:
            if isinstance(ply, Position):
                return NULL_MOVE
            return game.write_seen_move(before, ply, seat) if has_secrets else before.move_text(ply)

        texts = {i: text(self.positions[i], self.plies[i]) for i in range(first, len(self.plies))}
        return {index: found for index, found in texts.items() if found is not None}

    def moves(self, seat: int, first: int = 0) -> list[tuple[int, str]]:
        """Returns the player and the text of each ply from `first` on that `seat` has seen."""
        return [(self.positions[i].player, text) for i, text in self.seen(seat, first).items()]

    def _owner(self, index: int) -> int:
        """Returns the player whose turn a ply is part of. A deal of hidden cards is nobody's."""
        game, positions = self.position.game, self.positions
        if game.has_hidden_information:
            return positions[index].player
        # A turn of several steps starts with its roll. Other chance follows from the last move.
        near = range(index, len(positions)) if game.turn_length > 1 else range(index, -1, -1)
        return next((positions[i].player for i in near if positions[i].player >= 0), -1)

    def turns(self) -> list[tuple[int, str]]:
        """Returns for each ply whose turn it is part of, and that turn's number, such as `12…`."""
        first = picture(self.positions[0], caption=False).move_number
        is_solo = self.position.game.num_players == 1
        turns, number, previous, has_begun = [], first or 1, -1, False
        for index, owner in enumerate(map(self._owner, range(len(self.plies)))):
            if owner >= 0 and (
                owner != previous or (is_solo and self.positions[index].player >= 0)
            ):
                number += has_begun and not (first and owner)
                has_begun = True
            turns.append((owner, "" if owner < 0 else f"{number}{'…' if first and owner else '.'}"))
            previous = owner
        return turns

    def view(self, seat: int) -> View:
        """Returns what a picture needs to mark the latest moves, back to the latest null move."""
        first = max(0, len(self.plies) - RECENT_PLIES)
        return last_moment(self.positions[first], self.plies[first:], seat)[1]

    def record(self, players: Sequence[str] = ()) -> Record:
        if self.has_secrets and not self.position.is_over:
            raise ValueError("the file would show what is hidden, so save when the game is over")
        returns = self.position.returns if self.position.is_over else None
        return Record(self.positions[0], tuple(self.plies), tuple(players), returns)
