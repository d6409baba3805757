import json

import pettingzoo
import pytest

import boardgym
from boardgym_agents import make_agent, play_match, run_tournament
from boardgym_agents.apps.cli.commands import match
from boardgym_agents.arena.match import evaluate_agent
from boardgym_agents.playing import Scoreboard, play_games
from boardgym_agents.playing.scores import shares, wilson_interval
from own_games import Cooperative, Solitaire
from support import run_cli


class FirstLegal:
    def act(self, env):
        return env.unwrapped.position.legal_actions()[0]


def test_the_result_does_not_depend_on_the_workers():
    def played(agents, workers):
        games = []
        result = play_match("backgammon", agents, 8, seed=5, workers=workers, on_game=games.append)
        return games, [entry.by_seat for entry in result.agents]

    specs = ["mcts:simulations=10", "alphabeta:depth=1"]
    assert played(specs, 1) == played(specs, 3) == played([*map(make_agent, specs)], 2)


def test_seats_rotate_and_results_are_counted_by_seat():
    # Both fill the columns from the left, so whoever starts completes the bottom row.
    result = play_match("connect_four", [FirstLegal(), FirstLegal()], games=5)
    assert (result.games, result.distinct_games) == (5, 1)
    first, second = result.agents
    assert [(s.games, s.wins, s.losses) for s in first.by_seat] == [(3, 3, 0), (2, 0, 2)]
    assert (first.score, second.score) == (0.6, 0.4)


def test_a_pair_of_games_shares_its_opening():
    games = []
    agents = [FirstLegal(), FirstLegal()]
    result = play_match("othello", agents, 40, seed=0, opening_moves=6, on_game=games.append)
    assert [game.plies for game in games[::2]] == [game.plies for game in games[1::2]]
    assert 10 < result.distinct_games <= 20


def test_plies_replay_to_the_result_even_after_long_openings():
    games = []
    spec = "dots_and_boxes:rows=2,cols=2,weighted=true"
    play_match(spec, ["random", "greedy"], 20, seed=0, opening_moves=30, on_game=games.append)
    for game in games:
        position = boardgym.load_game(spec).position()
        for ply in game.plies:
            position = position.child(ply)
        assert position.is_over
        assert position.returns == game.returns


def test_scores():
    # Newcombe (1998), "Two-sided confidence intervals for the single proportion", method 3.
    assert wilson_interval(81 / 263, 263) == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert wilson_interval(0, 20) == pytest.approx((0, 0.1611), abs=1e-4)
    assert shares([0, 0, 0]) == [1 / 3] * 3
    assert shares([-2, 2]) == [0, 1]


def test_an_illegal_move_stops_the_match():
    class Stubborn:
        def act(self, env):
            return 0

    with pytest.raises(boardgym.IllegalMoveError, match="Stubborn"):
        play_match("tictactoe", [Stubborn(), Stubborn()])


def test_the_command_prints_json():
    done = run_cli("match", "tictactoe", "alphabeta:depth=9", "random", "--games", 20, "--json")
    report = json.loads(done.stdout)
    assert report.keys() == {"games", "distinct_games", "agents", "sprt", "varied_games"}
    perfect = report["agents"][0]
    assert perfect["mean_return"] == (perfect["wins"] - perfect["losses"]) / 20
    assert perfect["losses"] == 0
    assert perfect["score"] == (perfect["wins"] + perfect["draws"] / 2) / 20


def test_the_other_commands():
    assert run_cli("perft", "othello", 6).stdout == "8200\n"
    listing = run_cli("list").stdout
    assert all(name in listing for name in [*boardgym.list_games(), "mcts", "simulations"])


def test_bad_input_gets_one_line():
    done = run_cli("match", "othello", "random", "[red]\x1b")
    assert done.returncode == 1
    assert done.stderr.startswith("error: unknown agent '[red]\\x1b'")
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize("game", [Cooperative(), Solitaire()])
def test_a_game_without_a_winner_is_scored_by_its_returns(game, capsys):
    # Always the first action gets one place of the code's four right.
    agents = [FirstLegal()] * game.num_players
    for entry in play_match(game, agents, 4).agents:
        assert (entry.mean_return, entry.score, entry.wins, entry.draws) == (-0.5, 0.25, 0, 0)
    match.command(game, agents, 4)
    assert "Mean return" in (printed := capsys.readouterr().out) and "draws" not in printed
    with pytest.raises(ValueError, match="no winner to rate"):
        run_tournament(game, ["random", "random"])


def test_another_librarys_environment_plays_through_the_same_loop():
    def first(observation):
        return observation["action_mask"].argmax()

    env = pettingzoo.make("aec", "classic/connect_four-v3")
    games, scoreboard = list(play_games(env, [first, first], 3)), Scoreboard(env, ["a", "b"])
    for game in games:
        scoreboard.add(game)
    assert [game.returns for game in games] == [(1, -1)] * 3
    assert [entry.wins for entry in scoreboard.scores()] == [2, 1]


class TakesWins:
    """Plays as `FirstLegal` unless it can win at once. From the start, the first mover wins."""

    def act(self, env):
        position = env.unwrapped.position
        return max(position.legal_actions(), key=lambda action: position.child(action).is_over)


def test_repeated_games_do_not_narrow_an_interval():
    agents = [TakesWins(), FirstLegal()]
    result = play_match("connect_four", agents, 400, opening_moves=0)
    assert (result.distinct_games, result.varied_games) == (2, 0)
    assert result.agents[0].score == 0.5
    assert result.agents[0].interval == pytest.approx((0.0945, 0.9055), abs=1e-4)  # 1 of 2
    assert result.agents[0].return_interval == pytest.approx((-1.96, 1.96), abs=1e-2)


def test_with_chance_a_repeat_is_evidence():
    result = play_match("kuhn_poker", ["random"] * 2, 400, seed=0)
    assert result.distinct_games <= 30 and result.varied_games == 0
    assert result.agents[0].interval == wilson_interval(result.agents[0].score, 400)


def test_by_default_agents_without_randomness_are_told_apart():
    games, agents = [], [TakesWins(), FirstLegal()]
    result = play_match("connect_four", agents, 400, seed=0, on_game=games.append)
    assert [game.number for game in games] == list(range(400))
    assert result.varied_games == 396 and result.distinct_games > 200
    assert result.agents[0].interval[0] > 0.5
    assert evaluate_agent(boardgym.load_game("connect_four"), agents, 399, 0).interval[0] > 0.5


def test_random_agents_keep_the_usual_start_although_a_small_game_repeats():
    result = play_match("tictactoe", ["qlearning", "random"], 1000, seed=0)
    assert result.distinct_games < 1000
    assert (result.varied_games, result.agents[0].losses) == (0, 0)


def test_a_match_goes_on_when_its_own_openings_run_out():
    result = play_match("tictactoe", [FirstLegal(), FirstLegal()], 3000, seed=0)
    assert result.games == 3000 and result.distinct_games < 1000
    assert result.agents[0].interval == wilson_interval(0.5, result.distinct_games)
