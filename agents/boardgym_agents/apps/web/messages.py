"""What the page sends. A request carries its whole game, or else names a table that holds it."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from boardgym.core.game import MAX_POSITION_TEXT
from boardgym.core.specs import MAX_SPEC_LENGTH
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.web.games import safe_game
from boardgym_agents.apps.web.limits import MAX_NAME_LENGTH, MAX_PLIES
from boardgym_agents.apps.web.tables import Table, find_table

Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH)]
Count = Annotated[int, Field(ge=0, lt=2**53)]
PositionText = Annotated[str, Field(max_length=MAX_POSITION_TEXT)]


class GameSoFar(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")

    game: Annotated[str, Field(max_length=MAX_SPEC_LENGTH)]
    start: PositionText | None = None
    plies: Annotated[list[Count | PositionText], Field(max_length=MAX_PLIES)] = []
    """A null move is the text of the position after it."""
    seed: Count = 0
    table: Name | None = None
    """The token of a game of hidden information. It takes the place of the fields above."""
    seat: Count = 0
    """Who looks."""
    cursor: Count | None = None
    """Asks about an earlier position: the one after so many of the plies that `seat` has seen."""

    def find(self) -> Table:
        """Returns the table that the request names, or else an open one that holds its game."""
        if self.table is not None:
            return find_table(self.table)
        game = safe_game(self.game)
        plies = (game.position(ply) if isinstance(ply, str) else ply for ply in self.plies)
        return Table(GameHistory(game.position(self.start), plies, self.seed, is_open=True))


class ViewRequest(GameSoFar):
    people: Annotated[list[Count], Field(max_length=100)] | None = None
    """Starts a table, with people in these seats and agents in the others."""
    move: Count | Name | None = None
    """An action, or a typed move, to play first."""
    resign: bool = False
    roll: bool = False
    """Whether to go on past chance."""
    known: Count = 0
    """How many plies the page already has the text of."""


class ThinkRequest(GameSoFar):
    agent: Name
    options: dict[Name, int] = {}
    hint: bool = False
    """Whether the agent only advises. Otherwise, at a table, its move is played."""


class SaveRequest(GameSoFar):
    suffix: Name
    players: list[Name] = []
    returns: list[Annotated[float, Field(allow_inf_nan=False)]] | None = None
    """A result that the rules did not give, as after a resignation."""
    tags: dict[str, str] = {}
