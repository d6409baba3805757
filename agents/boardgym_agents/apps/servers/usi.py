"""The Universal Shogi Interface, where it differs from UCI."""

import threading
from collections.abc import Sequence

from boardgym import Game, load_game
from boardgym.games.shogi.notation import MAX_MOVE_NUMBER
from boardgym_agents.apps.servers.uci import UCIServer


class USIServer(UCIServer):
    """The program decides when a game is too long."""

    variant_option = None

    def _first_game(self) -> Game:
        return load_game("shogi", max_plies=MAX_MOVE_NUMBER - 1)

    def _spelled(self, option: str) -> str:
        return "USI_Hash" if option == "Hash" else option.replace(" ", "_")  # a name is one word

    def _without_draws(self) -> Game:
        return self.game

    def _set_option(self, words: Sequence[str]) -> None:
        if "USI_Ponder" not in words:  # programs send it unasked
            super()._set_option(words)

    def _go(self, words: list[str], stop: threading.Event) -> None:
        if "mate" in words:
            self.send("checkmate notimplemented")
        else:
            super()._go(words, stop)
