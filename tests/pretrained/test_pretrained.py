import importlib
import json
import shlex
from itertools import islice

import numpy as np
import pytest

import boardgym
from boardgym_agents import exploitability, make_agent, play_match, train
from boardgym_agents.learning import shipped
from boardgym_agents.nets.checkpoints import read_checkpoint
from boardgym_agents.pretrained.agent import shipped_agent
from support import decisions, random_game, run_cli

QUICK = {"seed": 0, "checkpoints": 1, "evaluation_games": 0}


@pytest.fixture
def script(monkeypatch, pytestconfig):
    monkeypatch.syspath_prepend(pytestconfig.rootpath / "benchmarks")
    return importlib.import_module("shipped")


@pytest.fixture
def tables(script):
    return importlib.import_module("shipped_tables")


@pytest.fixture
def ship(script, tables, tmp_path, monkeypatch):
    """Runs the script on an empty set of weights, and on a page of its own."""
    for module in (shipped, script):
        monkeypatch.setattr(module, "WEIGHTS", tmp_path / "weights")
    monkeypatch.setattr(tables, "PAGE", tmp_path / "page.md")
    tables.PAGE.write_text(f"before\n{tables.START}{tables.END}\nafter")
    shipped.all_shipped.cache_clear()
    yield lambda *words: script.main(list(map(str, words)))
    shipped.all_shipped.cache_clear()


@pytest.mark.parametrize("entry", shipped.all_shipped(), ids=lambda entry: entry.folder.name)
def test_what_ships_is_whole_and_plays(entry):
    assert entry.card["recipe"].startswith("boardgym train") and entry.card["strength"]
    assert len(list(entry.folder.iterdir())) == 3
    position = decisions(boardgym.load_game(entry.game.spec), seed=0)[:3][-1]
    with shipped_agent(entry, seed=0) as agent:
        assert agent.choose(position) in position.legal_actions()


def test_the_tables_in_the_manual_are_current(tables):
    assert tables.tables() in tables.PAGE.read_text("utf-8")


def test_pretrained_never_loses_tictactoe_to_the_solver():
    assert play_match("tictactoe", ["pretrained", "solver"], 100, seed=0).agents[0].losses == 0


def test_the_winner_among_what_ships_is_pretrained(ship, tmp_path):
    for name, games in (("strong", 4000), ("weak", 0)):
        train("tictactoe", "qlearning", tmp_path / name, games=games, **QUICK)
        ship("add", tmp_path / name, name, "--against", "random", "--games", 100)

    def score():
        return play_match("tictactoe", ["pretrained", "random"], 200, seed=0).agents[0].score

    assert score() > 0.9
    page = (tmp_path / "page.md").read_text()
    assert (
        page.index("before") < page.index("`strong`") < page.index("`weak`") < page.index("after")
    )
    with pytest.raises(ValueError, match=r"qlearning weights ship for othello \(.*: tictactoe\)"):
        make_agent("qlearning").prepare(boardgym.load_game("othello"))
    with pytest.raises(ValueError, match="no dqn weights"):
        make_agent("dqn").prepare(boardgym.load_game("tictactoe"))
    ship("remove", "strong")
    assert score() < 0.65 and "strong" not in (tmp_path / "page.md").read_text()


@pytest.mark.parametrize(
    ("spec", "options", "search"),
    [
        ("othello", "", "pvs"),
        ("othello", "simulations=9", "mcts:simulations=9"),
        ("go:size=5", "seconds=0.01", "mcts:rave=true,rollout_policy=game,seconds=0.01"),
        ("backgammon", "simulations=2", "mcts:simulations=2"),
        ("leduc_poker", "", "ismcts"),
    ],
)
def test_without_weights_it_is_the_best_search_and_says_so_once(
    ship, monkeypatch, spec, options, search
):
    monkeypatch.setattr("boardgym_agents.pretrained.agent._announced", set())
    position = decisions(boardgym.load_game(spec), seed=0)[3]
    with pytest.warns(UserWarning, match=f"so pretrained plays {search}$") as caught:
        moves = [make_agent(f"pretrained:{options}").choose(position) for _ in range(2)]
    assert len(caught) == 1 and set(moves) <= set(position.legal_actions())


def test_a_card_keeps_one_match_for_each_set_of_conditions(ship, tmp_path):
    train("tictactoe", "qlearning", tmp_path / "run", games=100, **QUICK)
    match = ["--against", "random", "--games", 20]
    ship("add", tmp_path / "run", "mine", *match)
    for conditions in ([], ["--opening-moves", 2], ["--play", "epsilon=1"]):
        ship("measure", "mine", *match, *conditions)
    card = tmp_path / "weights" / "mine" / "card.json"
    before = card.read_text()
    assert len(json.loads(before)["strength"]) == 3
    ship("score")
    with pytest.raises(SystemExit, match="unknown agent 'nobody'"):
        ship("add", tmp_path / "run", "mine", "--against", "nobody")
    assert card.read_text() == before


@pytest.mark.slow
def test_a_recipe_trains_the_same_weights_again(ship, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    train("tictactoe", "qlearning:epsilon=0.5", first, games=300, opponents=["greedy"], **QUICK)
    train("tictactoe", "qlearning", second, games=200, start_from=first, **QUICK)
    ship("add", second, "mine", "--against", "random", "--games", 2)
    (entry,) = shipped.all_shipped()
    assert entry.card["training"]["games"] == 500
    for command in entry.card["recipe"].split(" && "):
        assert run_cli(*shlex.split(command)[1:], cwd=tmp_path).returncode == 0
    again, kept = (read_checkpoint(f).model.tensors for f in (tmp_path / "FOLDER", entry.folder))
    assert again["values"].tobytes() == kept["values"].tobytes()


OTHER_OPTIONS = {
    "kalah:seeds=5": None,
    "kalah:houses=4": None,
    "oware:seeds=3": None,
    "gomoku:line=6": None,
    "gomoku:size=9": None,
    "breakthrough:size=6": None,
    "checkers:variant=international,draw_rules=false": "nnue-checkers-international",
    "dots_and_boxes:rows=2,cols=2,weighted=true": None,
    "liars_dice:dice=2,faces=3": None,
    "kuhn_poker:players=3": None,
    "chess:variant=960,draw_rules=false": "nnue-chess",
    "shogi:max_plies=90": "nnue-shogi",
    "hex:size=13": "alphazero-hex",
    "hex:size=9,swap=true": "alphazero-hex-swap",
    "hex:size=5": "alphazero-hex-7x7-resnet",
    "go:size=7,komi=0.5,suicide=true": "alphazero-go",
    "backgammon:match=3": "td-backgammon-gammons",
    "risk:players=5": "alphazero-risk-4-players",
}


@pytest.mark.filterwarnings("ignore:no weights ship")
@pytest.mark.parametrize(("spec", "weights"), OTHER_OPTIONS.items())
def test_under_other_options_it_takes_only_weights_that_suit_and_plays(spec, weights):
    game = boardgym.load_game(spec)
    assert (
        shipped.strongest_shipped(game).folder.name if shipped.any_ships(game) else None
    ) == weights
    position = next(each for each in islice(random_game(game, 0), 2, None) if each.player >= 0)
    assert make_agent("pretrained", seed=0).choose(position) in position.legal_actions()


def test_a_learners_own_agent_refuses_weights_for_other_rules():
    with pytest.raises(ValueError, match="no nnue weights ship for gomoku:line=6"):
        make_agent("nnue").prepare(boardgym.load_game("gomoku:line=6"))


def test_epsilon_is_the_share_of_random_moves():
    position = boardgym.load_game("connect_four").position("112233")  # 4 wins, one move of seven
    agent, count = make_agent("pretrained:simulations=0,epsilon=0.35", seed=0), 1000
    states, rngs = np.tile(position.words(), (count, 1)), np.arange(count)
    for actions in (
        agent.choose_batch(position.game, states, rngs),
        np.array([agent.act(position) for _ in range(count)]),
        np.array([agent.analyse(position).action for _ in range(count)]),
    ):
        assert (actions != 3).mean() == pytest.approx(0.35 * 6 / 7, abs=0.045)
    uniform = exploitability("kuhn_poker", "pretrained:epsilon=1")
    assert uniform == pytest.approx(11 / 24)


def test_with_the_swap_rule_it_takes_a_stone_in_the_centre_and_leaves_one_in_an_acute_corner():
    start = boardgym.load_game("hex:swap=true").position()
    agent = make_agent("pretrained:simulations=100", seed=0)
    replies = {}
    for opening in ("f6", "a1"):
        position = start.child(start.parse_move(opening))
        replies[opening] = position.move_text(agent.choose(position))
    assert replies["f6"] == "swap" != replies["a1"]
