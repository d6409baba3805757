"""What matches, tournaments and grading share: checks of their arguments, names and results."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from boardgym.core.specs import check_range, coerce, whole_number
from boardgym.core.threads import MAX_THREADS
from boardgym.records import Record
from boardgym_agents.agent import AgentLike, name_of
from boardgym_agents.playing import PlayedGame
from boardgym_agents.playing.series import default_workers

MAX_OPENING_MOVES = 10_000
File = str | os.PathLike[str]


@dataclass(frozen=True)
class Printable:
    """The base of the results that a command can print as JSON."""

    def to_dict(self) -> dict[str, Any]:
        """Returns the fields as plain data, which is what the command prints with `--json`."""
        return asdict(self)


def time_limit(name: str, value: object) -> float:
    seconds: float = coerce(name, value, float)
    check_range(name, seconds, 0.001, 86_400)
    return seconds


def worker_count(workers: int | None) -> int:
    return whole_number(
        "workers", default_workers() if workers is None else workers, 1, MAX_THREADS
    )


def refuse(error: Exception) -> None:
    """Raises the error. As the `on_error` of `records.read`, it lets no broken game pass."""
    raise error


def listed(agents: Any) -> list[AgentLike]:
    """Returns the agents as a list. One agent may stand for a list of one."""
    return [*agents] if isinstance(agents, Iterable) and not isinstance(agents, str) else [agents]


def distinct_names(agents: Sequence[AgentLike]) -> list[str]:
    """Returns their names, numbered where one comes twice."""
    names = list(map(name_of, agents))
    return [
        f"{name} #{names[: index + 1].count(name)}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]


def record_of(names: Sequence[str], played: PlayedGame) -> Record:
    """Returns the game for saving. `names` are the agents that `played.seating` refers to."""
    assert played.start is not None
    players = tuple(names[agent] for agent in played.seating)
    tags = {f"Report{seat}": json.dumps(told) for seat, told in enumerate(played.reports) if told}
    if forfeit := played.forfeit:
        tags |= {"Termination": "forfeit", "ForfeitSeat": str(forfeit.seat)}
        tags |= {"ForfeitReason": forfeit.reason}
    return Record(played.start, played.plies, players, played.returns, tags)
