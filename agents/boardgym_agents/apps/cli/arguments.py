"""Arguments that several commands take."""

from typing import Annotated

from typer import Argument, Option

GameSpec = Annotated[
    str, Argument(metavar="GAME", help="A game, such as othello or dots_and_boxes:rows=2,cols=2.")
]
AgentSpecs = Annotated[
    list[str], Argument(metavar="AGENT...", help="Agents, such as mcts:simulations=800.")
]
Seed = Annotated[int | None, Option(help="Fixes the dice, the openings and the agents' choices.")]
Workers = Annotated[int | None, Option(help="How many games at once.  [default: one a core]")]
PositionText = Annotated[
    str | None, Option(metavar="TEXT", help="A position other than the start.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace an output file that exists.")]
ServedAgent = Annotated[
    str | None, Argument(metavar="[AGENT]", help="[default: the strongest for the game]")
]
FileGame = Annotated[
    str | None, Option(metavar="SPEC", help="The game, where the file leaves it open.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The file's, such as cp1251.  [default: detected]")
]
