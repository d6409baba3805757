"""`boardgym label`."""

import json
import random
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from boardgym import Game, Position, load_game
from boardgym.core.files import append_whole, check_output, write_whole
from boardgym.core.specs import check_range
from boardgym.envs.judge import Judge
from boardgym.envs.prompts import Prompts
from boardgym_agents.apps.cli.arguments import GameSpec, Overwrite, Seed
from boardgym_agents.apps.cli.output import progress_bar
from boardgym_agents.arena.problems import choices_in_random_game
from boardgym_agents.llm.agent import read_template
from boardgym_agents.llm.rewards import ROW_VERSION
from boardgym_agents.solver.agent import SolverAgent
from boardgym_agents.solver.choice import solver_for

_MAX_POSITIONS = 10_000_000
_MOST_MISSES_IN_A_ROW = 1000
_TEST_ONE_IN = 10


def _distinct_positions(
    game: Game, is_wanted: Callable[[Position], bool], rng: random.Random
) -> Iterator[Position]:
    """Yields a position with a choice from each random game, until no new one turns up."""
    seen, misses, prompts = set(), 0, Prompts(game)
    while misses < _MOST_MISSES_IN_A_ROW:
        choices = list(choices_in_random_game(game, rng))
        misses += 1
        for choice in filter(is_wanted, rng.sample(choices, len(choices))):
            position = game.position(choice.text)  # without the history, which a row cannot hold
            if (key := hash(prompts.write(position, position.player))) not in seen:
                seen.add(key)
                misses = 0
                yield position
                break


def _split(position: Position, images: list[Callable[[Any], Any]]) -> str:
    """Returns `train` or `test`, by what the mover sees. Mirror images get the same."""
    game = position.game
    alike = [position, *(game.from_state(image(position.state)) for image in images)]
    first = min(game.write_view(each, position.player) for each in alike)
    return "train" if zlib.crc32(first.encode()) % _TEST_ONE_IN else "test"


def _values(judge: Judge, position: Position) -> dict[str, list[Any]]:
    turns, best = position.game.write_turns(position), max(judge.values(position).values())
    values = [best - judge.regret(position, actions) for actions in turns.values()]
    return {"moves": list(turns), "values": [round(value, 6) for value in values]}


def command(
    game: GameSpec,
    agent: Annotated[str, Argument(metavar="AGENT", help="The judge, such as solver or mcts.")],
    positions: Annotated[int, Option(help="How many, each from another random game.")] = 1000,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="[default: the standard output]")
    ] = None,
    legal_moves: Annotated[
        bool, Option("--legal-moves", help="List the legal moves in each prompt.")
    ] = False,
    template: Annotated[
        str | None, Option(metavar="FILE", help="A format string that replaces the prompt.")
    ] = None,
    seed: Seed = None,
    overwrite: Overwrite = False,
) -> None:
    """Write distinct positions as JSON Lines, with a prompt and the value of each legal move."""
    rules, count = load_game(game), 0
    check_range("positions", positions, 1, _MAX_POSITIONS)
    if out:
        check_output(out, overwrite)
    prompts = Prompts(rules, legal_moves, template=template and read_template(template))
    images, rng = [symmetry.state for symmetry in rules.symmetries()], random.Random(seed)
    with closing(Judge(agent, rules)) as judge, progress_bar(rules.name, positions) as advance:
        is_exact = isinstance(judge.agent, SolverAgent) and "fallback" not in agent
        is_wanted = solver_for(rules, 1).is_quick if is_exact else bool
        for position in islice(_distinct_positions(rules, is_wanted, rng), positions):
            judge.reset(rng.getrandbits(32))
            row = {"version": ROW_VERSION, "game": rules.spec, "position": position.text}
            row |= {
                "split": _split(position, images),
                "prompt": prompts.write(position, position.player),
            }
            line = json.dumps(row | _values(judge, position)) + "\n"
            if out:  # an old file stays until there is a row to replace it
                (append_whole if count else write_whole)(out, line)
                advance()
            else:
                print(line, end="")
            count += 1
    if not count:
        raise ValueError(f"random games of {rules.spec} reach no choice that {agent} can value")
    if count < positions:
        warnings.warn(f"the distinct positions ran out after {count:,}", stacklevel=1)
