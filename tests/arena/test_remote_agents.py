"""Agents that ask a server: they may forfeit a game, count their costs, and lose the server."""

import json
import sys
import threading
import time

import cloudpickle
import pytest

from boardgym import ForfeitError, records
from boardgym_agents import Agent, grade, play_match, run_tournament

cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import a test


class Remote(Agent):
    """Plays the first legal move, but in the second seat raises `fault`."""

    is_remote = needs_history = True

    def __init__(self, fault=None, seconds=0):
        self.fault, self.seconds, self.replies = fault, seconds, 0

    def reset(self, seed=None):
        self.replies = 0

    def choose(self, position):
        self.replies += 1
        time.sleep(self.seconds)
        if position.player == 1 and self.fault:
            raise self.fault
        return position.legal_actions()[0]

    def report(self):
        return {"replies": self.replies, "note": "text is saved, but not added up"}


def assert_forfeits_and_counts(file, games, counts):
    saved = list(records.read(file, on_error=pytest.fail))
    seats = [game.players.index("Remote") for game in saved]
    assert sorted(seats) == [0] * (games // 2) + [1] * (games // 2)
    replies = 0
    for game, seat in zip(saved, seats, strict=True):
        assert game.tags.get("ForfeitReason") == ("no answer" if seat else None)
        assert not seat or (game.returns, len(game.plies)) == ((1, -1), 1)
        own = json.loads(game.tags[f"Report{seat}"])["replies"]
        assert own == (1 if seat else (len(game.plies) + 1) // 2)
        replies += own
    assert counts == {"replies": replies}


@pytest.mark.parametrize("is_remote", [True, False])  # without it, these play in lockstep
def test_a_forfeit_loses_one_game_of_a_match(tmp_path, is_remote):
    agent, file = Remote(ForfeitError("no answer")), tmp_path / "games.jsonl"
    agent.is_remote = is_remote
    result = play_match("tictactoe", [agent, "dqn"], 6, seed=0, opening_moves=0, save=file)
    assert_forfeits_and_counts(file, 6, result.agents[0].counts)
    assert (result.agents[0].by_seat[1].losses, result.agents[1].counts) == (3, {})


def test_eight_games_wait_for_a_server_at_once():
    meeting = threading.Barrier(8, timeout=60)

    class Meets(Remote):
        def reset(self, seed=None):
            meeting.wait()

    assert play_match("tictactoe", [Meets(), "random"], 8, seed=0).games == 8
    assert grade("tictactoe", Meets(), 8, seed=0).positions == 8


def test_a_dead_server_keeps_the_games_that_ended_out_of_order(tmp_path):
    third_began = threading.Event()

    class DiesInTheFirstGame(Remote):
        def choose(self, position):
            if position.player == 1:
                return position.legal_actions()[0]
            if self is not agent:  # a copy, in the other thread
                third_began.set()
                return position.legal_actions()[0]
            third_began.wait(60)
            raise self.fault

    agent, file = DiesInTheFirstGame(ConnectionError("dead")), tmp_path / "games.jsonl"
    with pytest.raises(ConnectionError, match="dead"):
        play_match("tictactoe", [agent, "random"], 3, seed=0, workers=2, save=file)
    assert next(records.read(file)).players[0] == "random"


def test_a_forfeit_keeps_nothing_in_a_grade():
    result = grade("tictactoe", Remote(ForfeitError("no answer")), 40, seed=0)
    assert result.counts == {"replies": 40}
    lost = result.by_outcome[-1]
    assert lost.kept < lost.positions


def test_a_dead_server_stops_a_tournament_which_then_resumes(tmp_path):
    options = {"opening_moves": 0, "move_seconds": 0.5, "workers": 1, "folder": tmp_path}
    slow = Remote(ConnectionError("dead"), seconds=0.6)
    with pytest.raises(ConnectionError, match="dead"):
        run_tournament("tictactoe", [slow, "qlearning"], 2, seed=0, **options)
    [kept] = records.read(tmp_path / "games.jsonl")
    assert "Termination" not in kept.tags
    field = [Remote(ForfeitError("no answer")), "qlearning"]
    result = run_tournament("tictactoe", field, 2, **options)
    assert_forfeits_and_counts(tmp_path / "games.jsonl", 4, result.standings[1].counts)
