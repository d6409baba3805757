"""`boardgym replay` and the user's files."""

import pytest

from boardgym_agents.apps.cli.commands.replay import command as replay


def test_replay_replaces_a_file_only_when_told_to(tmp_path):
    games, notes = tmp_path / "a.pgn", tmp_path / "notes.txt"
    games.write_text("1. e4 *")
    notes.write_text("mine")
    with pytest.raises(FileExistsError, match="--overwrite"):
        replay(games, gif=notes)
    assert notes.read_text() == "mine"
    replay(games, gif=notes, overwrite=True)
    assert notes.read_bytes().startswith(b"GIF")
