"""Games of hidden information stay on the server, and the page holds only a token.

A table knows in which seats people sit, deals from a seed of its own, and never takes a ply back.
So no request can look into an agent's hand, move for it, or replay a deal that it has seen.
"""

import secrets
import threading
from collections import OrderedDict
from collections.abc import Collection

from boardgym.core.specs import check_range
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.web.limits import MAX_TABLES

_tables: OrderedDict[str, "Table"] = OrderedDict()  # the longest unused first
_lock = threading.Lock()


class Table:
    """A game, and who may see it and move in it.

    Args:
        history: The game so far. If it is open, any request may do anything.
        people: The seats of people. Those who only watch may look from any seat.
    """

    def __init__(self, history: GameHistory, people: Collection[int] = ()) -> None:
        self._history, self._people = history, people
        self.is_resigned = False

    def check_seat(self, seat: int) -> None:
        """Refuses a seat whose view the request may not have."""
        check_range("seat", seat, 0, self._history.position.game.num_players - 1)
        if self._people and seat not in self._people and self._history.has_secrets:
            raise ValueError("that seat is an agent's, so its view is secret")

    def check_turn(self, history: GameHistory, seat: int | None) -> None:
        """Refuses a move in `history` by the person in `seat`, or by an agent if that is `None`."""
        if self._history.is_open:
            return
        mover = history.position.player
        if self.is_resigned or self._history.position.is_over:
            raise ValueError("the game is over")
        if len(history.plies) < len(self._history.plies):
            raise ValueError("a move may show what was hidden, so none can be taken back")
        if seat != (mover if mover in self._people else None):
            raise ValueError("it is a person's turn" if seat is None else "it is not your turn")

    def look(self, seat: int, cursor: int | None = None) -> GameHistory:
        """Returns a copy of the game, up to the ply that is number `cursor` in the seat's list."""
        self.check_seat(seat)
        history, count = self._history, cursor
        if cursor is not None and history.has_secrets:
            count = next(iter(list(history.seen(seat))[cursor:]), None)
        return history.until(count, is_open=not history.has_secrets)

    def keep(self, history: GameHistory) -> None:
        """Deals what comes next in `history` and stores it, unless another request came first."""
        if self._history.is_open:
            return
        history.roll()
        with _lock:
            if history.plies[: len(self._history.plies)] != self._history.plies:
                raise ValueError("the game has moved on")
            self._history = history.until(None, is_open=False)

    def resign(self, seat: int) -> None:
        self.is_resigned |= seat in self._people


def open_table(history: GameHistory, people: Collection[int]) -> tuple[str, Table]:
    """Returns a new table that goes on from `history`, with its token."""
    dealt = GameHistory(history.positions[0], history.plies, seed=secrets.randbits(63))
    dealt.roll()
    token, table = secrets.token_hex(12), Table(dealt, people)
    with _lock:
        _tables[token] = table
        if len(_tables) > MAX_TABLES:
            _tables.popitem(last=False)
    return token, table


def find_table(token: str) -> Table:
    with _lock:
        if token not in _tables:
            raise ValueError("the server no longer has this game's secrets; start a new game")
        _tables.move_to_end(token)
        return _tables[token]
