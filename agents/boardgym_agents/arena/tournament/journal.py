"""A tournament's folder: its settings, and its games as they end."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from boardgym.core.files import append_whole, write_whole
from boardgym.core.registry import load_stored_game
from boardgym.core.specs import quoted
from boardgym_agents.arena.tournament.schedule import Fixture, Result, Schedule
from boardgym_agents.playing.game import Forfeit
from boardgym_agents.playing.scores import add_counts

SETTINGS_FILE, GAMES_FILE = "tournament.json", "games.jsonl"
_HEADER = {"format": "boardgym-tournament", "version": 1}


def tags_of(fixture: Fixture) -> dict[str, str]:
    return {"Round": str(fixture.round), "Game": str(fixture.number + 1)}


def result_of(entry: dict[str, Any], schedule: Schedule) -> Result:
    """Reads a game as `records.jsonl` writes it, tagged by `record_of` and `tags_of`."""
    tags, returns = entry["tags"], tuple(map(float, entry["returns"]))
    forfeit = None
    if "ForfeitSeat" in tags:
        forfeit = Forfeit(int(tags["ForfeitSeat"]), str(tags["ForfeitReason"]))
    number = int(tags["Game"]) - 1
    if number < 0 or len(returns) != schedule.seats:
        raise ValueError
    if forfeit and forfeit.seat not in range(schedule.seats):
        raise ValueError
    digest = hashlib.blake2b(json.dumps(entry["moves"]).encode(), digest_size=8).digest()
    reports = (dict(json.loads(tags.get(f"Report{seat}", "{}"))) for seat in range(schedule.seats))
    counts = tuple(add_counts({}, report) for report in reports)
    return Result(schedule.fixture(number), returns, forfeit, digest, counts)


class Journal:
    """Keeps a tournament's files. It locks the folder, so that two runs cannot play one game."""

    def __init__(self, folder: Path) -> None:
        self._settings_path, self._games_path = folder / SETTINGS_FILE, folder / GAMES_FILE
        folder.mkdir(parents=True, exist_ok=True)
        if not self._settings_path.exists() and any(map(_holds_something, folder.iterdir())):
            raise FileExistsError(f"{quoted(str(folder))} holds other files than a tournament's")
        self._lock = FileLock(folder / ".lock", timeout=0)
        try:
            self._lock.acquire()
        except Timeout:
            raise OSError(f"another tournament is running in {quoted(str(folder))}") from None
        self._games_path.touch()

    def open_settings(self, settings: dict[str, Any], seed_is_given: bool) -> int:
        """Writes the settings, or checks them against the saved ones. Returns the seed."""
        settings = json.loads(json.dumps(_HEADER | settings))
        if not self._settings_path.exists():
            write_whole(self._settings_path, json.dumps(settings, indent=2) + "\n")
            return int(settings["seed"])
        try:
            saved = dict(json.loads(self._settings_path.read_bytes()))
            seed = int(saved["seed"])
        except (ValueError, TypeError, KeyError):
            raise ValueError(f"{self._settings_path} is damaged") from None
        if saved.get("game") != settings.get("game"):
            with suppress(ValueError):  # it may be another way to write this game
                saved["game"] = load_stored_game(str(saved.get("game"))).spec
        for key, value in settings.items():
            if saved.get(key) != value and (key != "seed" or seed_is_given):
                raise ValueError(
                    f"{self._settings_path} has {key} {quoted(saved.get(key))}, not "
                    f"{quoted(value)}; give the same to resume, or choose another folder"
                )
        return seed

    def results(self, schedule: Schedule) -> Iterator[Result]:
        """Yields the games so far. One that a kill cut short is dropped, to be played again."""
        with self._games_path.open("r+b") as games:
            for number, line in enumerate(games, 1):
                is_ended = line.endswith(b"\n")
                try:
                    if line.strip():
                        yield result_of(json.loads(line), schedule)
                except (ValueError, TypeError, KeyError):
                    if not is_ended:
                        games.truncate(games.tell() - len(line))
                        return
                    raise ValueError(
                        f"{self._games_path}, line {number} is damaged; "
                        "delete it to have that game played again"
                    ) from None
                if not is_ended:
                    games.write(b"\n")
                    return

    def add(self, entry: dict[str, Any]) -> None:
        append_whole(self._games_path, json.dumps(entry) + "\n")

    def close(self) -> None:
        self._lock.release()


def _holds_something(path: Path) -> bool:
    """Whether a file is more than a run leaves that is killed before it writes its settings."""
    return not path.name.startswith(".") and (path.name != GAMES_FILE or path.stat().st_size > 0)
