import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import boardgym
from boardgym_agents.arena.ladder import rungs
from boardgym_agents.arena.ladder.climbing import Climber, Rung, estimate_elo
from boardgym_agents.arena.ladder.rating import rate
from boardgym_agents.playing import PlayedGame
from own_games import Solitaire
from support import run_cli

ROOT = Path(__file__).parents[2]
LADDER = [Rung(str(elo), elo) for elo in range(0, 1800, 300)]


def first_legal(observation):
    return observation["action_mask"].argmax()


class Simulated(Climber):
    """Each agent is its own true rating, and wins as often as Elo's curve says."""

    def play(self, agent, opponent, games, seed, board):
        odds = 1 / (1 + 10 ** ((float(opponent) - agent) / 400))
        for number, has_won in enumerate(np.random.default_rng(seed).random(games) < odds):
            board.add(PlayedGame(number, (0, 1), (seed, number), (1, -1) if has_won else (-1, 1)))


def simulate(elo, seed, ladder=LADDER):
    return Simulated(boardgym.load_game("tictactoe"), 50, 4000).climb(elo, iter(ladder), seed)


def test_an_estimate_follows_elos_curve():
    rung = Rung("a", 500)
    found = estimate_elo({rung: (0.75, 10_000)}, seats=2, centre=500)
    assert found.elo == pytest.approx(500 + 400 * math.log10(3), abs=0.5)
    assert found.margin == pytest.approx(1.96 * 173.7 / math.sqrt(10_000 * 0.75 * 0.25), abs=1)
    assert estimate_elo({rung: (1 / 3, 1000)}, seats=3, centre=500).elo == 500


def test_intervals_hold_the_true_rating_and_games_go_to_the_near_rungs():
    truths = np.linspace(0, 1500, 100)
    climbs = [simulate(elo, seed) for seed, elo in enumerate(truths)]
    held = [c.estimate.low <= elo <= c.estimate.high for c, elo in zip(climbs, truths, strict=True)]
    assert 0.9 < np.mean(held) < 0.995
    assert max(climb.estimate.margin for climb in climbs) <= 50
    # Even against an equal, 50 Elo take 186 games.
    assert np.mean([sum(b.games for b in c.scoreboards.values()) for c in climbs]) < 300


def test_a_weak_agent_never_needs_the_high_rungs():
    ladder = iter(LADDER)
    simulate(100, 0, ladder)
    assert next(ladder).elo <= 1200


def test_a_rung_gets_its_own_rating_whatever_the_workers():
    spec, elo, margin = rungs.shipped_ladders()["connect_four"]["rungs"][2]
    rating = rate("connect_four", spec, seed=1, workers=1)
    assert rating == rate("connect_four", spec, seed=1, workers=3)
    assert abs(rating.elo - elo) < 1.5 * math.hypot(50, margin)
    assert rating.is_shipped and rating.games == sum(each.games for each in rating.meetings)


def test_beyond_the_top_rung_is_a_lower_bound(monkeypatch):
    monkeypatch.setitem(rungs.shipped_ladders(), "connect_four", {"rungs": [rungs.RANDOM]})
    rating = rate("connect_four", "alphabeta:depth=4", seed=0)
    assert rating.is_lower_bound and rating.interval == (rating.elo, math.inf) and rating.elo > 300
    assert json.loads(json.dumps(rating.to_dict(), allow_nan=False))["interval"][1] is None
    assert str(rating).startswith("Elo at least")


def test_another_game_measures_its_rungs_once(tmp_path, monkeypatch):
    monkeypatch.setattr(rungs, "folders_for", lambda _: [tmp_path])
    game, measured = "dots_and_boxes:rows=1,cols=2", []
    first = rate(game, "random", seed=0, on_measure=measured.append)
    assert not first.is_shipped and first.interval[0] < 0 < first.interval[1]
    assert measured and measured == list(map(rungs.uct, rungs.UCT_SIMULATIONS[: len(measured)]))
    assert rate(game, "random", seed=0, on_measure=pytest.fail) == first
    next(tmp_path.rglob("*.json")).write_text("[[")
    assert rate(game, "random", seed=0) == first


def test_other_measures_where_elo_says_nothing():
    exact = rate("kuhn_poker", "random")
    assert (exact.measure, exact.elo) == ("exploitability", None)
    assert exact.value == pytest.approx(11 / 24)  # as OpenSpiel has it
    played = rate("kuhn_poker", first_legal, games=200, seed=0)
    assert [meeting.games for meeting in played.meetings] == [100, 100]
    assert played.value == pytest.approx(np.mean([m.mean_return for m in played.meetings]))
    alone = rate(Solitaire(), first_legal)
    assert (alone.measure, alone.value, alone.interval) == ("mean_return", -0.5, None)


@pytest.mark.parametrize("options", [{"margin": 0}, {"margin": math.nan}, {"games": 1}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        rate("tictactoe", "random", **options)


def test_the_shipped_ratings_and_the_manual_are_current():
    script, entries = runpy.run_path(str(ROOT / "benchmarks/ladder.py")), rungs.shipped_ladders()
    assert json.loads(rungs.SHIPPED_FILE.read_bytes())["version"] == rungs.VERSION
    for spec, entry in entries.items():
        current = entry["weights"] and script["weights_checksum"](boardgym.load_game(spec))
        assert current == entry["weights"], f"run benchmarks/ladder.py measure {spec}"
    assert script["table"](entries) in script["MANUAL"].read_text(encoding="utf-8")


def test_the_command():
    done = run_cli("rate", "tictactoe", "random", "--seed", 0, "--json")
    low, high = json.loads(done.stdout)["interval"]
    assert low < 0 < high
