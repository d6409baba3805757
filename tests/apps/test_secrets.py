"""In a game of hidden information, two games that look the same to a seat show it the same."""

import io
import re
import sys

import pytest
from fastapi.testclient import TestClient

import boardgym
from boardgym_agents import Agent, play_match
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.terminal.play import play
from boardgym_agents.apps.web.app import create_app
from boardgym_agents.apps.web.tables import find_table

# Pairs of games that differ only in what seat 0 cannot know. It is to move at the end of each.
TWINS = {
    "kuhn_poker": ("K Q check bet", "K J check bet"),
    "leduc_poker": ("Qh Ks bet call Qs", "Qh Jh bet call Qs"),
    "texas_holdem": ("As Td 7c 7h call raise", "As Td 2c Kh call raise"),
    "liars_dice": ("3 5 1x3 1x4", "3 1 1x3 1x4"),
    "dark_hex:size=3": ("b2 b2 a1", "b2 c3"),
}
every_game = pytest.mark.parametrize("spec", TWINS)


def history_of(spec, moves):
    history = GameHistory(boardgym.load_game(spec).position(), seed=0)
    for move in moves.split():
        history.play(history.position.parse_move(move))
    return history


@pytest.fixture(scope="module")
def ask():
    client = TestClient(create_app(), base_url="http://127.0.0.1")
    return lambda path, **message: client.post(f"/api/{path}", json=message).json()


def without_tokens(reply):
    return re.sub(r"\b[0-9a-f]{24}\b", "token", str(reply))


@every_game
def test_the_terminal_shows_twins_alike(spec, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    screens = []
    for moves in TWINS[spec]:
        monkeypatch.setattr(sys, "stdin", io.StringIO("moves\nhint\nnonsense\nsave\n"))
        adviser = "mcts:simulations=20,seed=0"
        play(history_of(spec, moves), ["human", "random"], adviser=adviser)
        screens.append(capsys.readouterr().out)
    assert screens[0] == screens[1] and "suggests" in screens[0]
    assert "save when the game is over" in screens[0] and not list(tmp_path.iterdir())


def test_a_person_in_a_match_is_not_told_the_others_card(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.StringIO("bet\n"))
    games = []
    play_match("kuhn_poker", ["human", "random"], 1, seed=0, on_game=games.append)
    own = boardgym.load_game("kuhn_poker").position().move_text(games[0].plies[0])
    assert set(re.findall(r"\b[JQK]\b", capsys.readouterr().out)) == {own}


def test_an_agent_that_fails_does_not_show_its_hand(monkeypatch, capsys):
    class Broken(Agent):
        def choose(self, position):
            raise OSError("gone")

    monkeypatch.setattr(sys, "stdin", io.StringIO("check\nmoves\nhint\nbet\n"))
    play(history_of("kuhn_poker", "K Q"), ["human", Broken()])
    screen = capsys.readouterr().out
    assert screen.count("not your turn") == 3 and not re.search(r"\bQ\b", screen)


def test_people_at_one_terminal_hand_it_over_and_a_fold_shows_nothing(
    monkeypatch, capsys, tmp_path
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdin", io.StringIO("bet\n\nundo\nfold\nundo\nsave\n"))
    play(history_of("kuhn_poker", "K Q"), ["human", "human"])
    first, rest = capsys.readouterr().out.split("alone may look")
    second, _, end = rest.split("> ", 2)
    cards = [set(re.findall(r"\b[JQK]\b", part)) for part in (first, second, end)]
    assert cards == [{"K"}, {"Q"}, {"Q"}] and "Saved as" in end
    assert rest.count("none can be taken back") == 2


def sit(ask, spec, moves="", people=(0,), seat=0):
    """Starts a table after `moves`, and returns what names it in a request."""
    view = ask("view", game=spec, plies=history_of(spec, moves).plies, people=people, seat=seat)
    return {"game": spec, "table": view["table"], "seat": seat}


@every_game
def test_the_browsers_replies_show_twins_alike(spec, ask):
    replies = []
    for moves in TWINS[spec]:
        game = sit(ask, spec, moves)
        own = [entry["player"] for entry in ask("view", **game)["log"]].index(0)
        replies.append([
            ask("view", **game),
            ask("save", **game, suffix=".jsonl", returns=[1.0, -1.0]),
            ask("view", **game, move="nonsense"),
            *(ask("view", **game, cursor=cursor) for cursor in range(own, own + 3)),
            ask("review", **game, cursor=own),
        ])  # fmt: skip
        assert ask("think", **game, agent="mcts", hint=True)["candidates"]
    assert without_tokens(replies[0]) == without_tokens(replies[1])
    view, saved, *_, review = replies[0]
    assert view["moves"] and review["played"] and "when the game is over" in saved["error"]


def test_the_pages_seed_tells_nothing_of_the_deal(ask):
    def second_seat():
        view = ask("view", game="kuhn_poker", seed=1, people=[1], seat=1)
        assert view["moves"] == []
        return tuple(find_table(view["table"]).look(1).plies), without_tokens(view)

    seen = dict(second_seat() for _ in range(150))
    assert len(seen) == 6 and len(set(seen.values())) == 3
    assert len({(deal[1], shown) for deal, shown in seen.items()}) == 3


@pytest.mark.parametrize(
    ("path", "message", "reason"),
    [
        ("view", {"seat": 1}, "secret"),
        ("view", {"seat": 1, "move": "fold"}, "secret"),
        ("view", {"move": "fold"}, "not your turn"),
        ("view", {"move": 99}, "not your turn"),
        ("view", {"cursor": 1, "move": "check"}, "taken back"),
        ("view", {"people": [0, 1]}, "has its players"),
        ("think", {"agent": "mcts", "hint": True}, "not your turn"),
        ("think", {"agent": "mcts", "hint": True, "seat": 1}, "secret"),
        ("save", {"suffix": ".jsonl"}, "when the game is over"),
    ],
)
def test_no_request_gets_an_agents_hand_or_moves_for_it(ask, path, message, reason):
    game = sit(ask, "kuhn_poker", "K Q bet")
    assert reason in ask(path, **game | message)["error"]
    assert ask("think", **game, agent="mcts") == {"action": None, "value": None, "candidates": []}


def test_an_agents_move_is_not_reviewed_and_it_does_not_move_for_a_person(ask):
    game = sit(ask, "kuhn_poker", "K Q check bet")
    assert "secret" in ask("review", **game, cursor=2)["error"]
    assert "a person's turn" in ask("think", **game, agent="random")["error"]


def test_an_agents_blocked_tries_are_not_even_counted(ask):
    lengths, views = set(), set()
    while len(lengths) < 2:
        game = sit(ask, "dark_hex:size=2", "b2")
        ask("think", **game, agent="random")
        lengths.add(len(find_table(game["table"]).look(0).plies))
        views.add(without_tokens(ask("view", **game)))
    assert lengths == {2, 3} and len(views) == 1


def test_a_fold_shows_no_hand_and_a_showdown_shows_both(ask):
    folds = [ask("view", **sit(ask, "kuhn_poker", f"K {card} bet fold")) for card in "QJ"]
    assert without_tokens(folds[0]) == without_tokens(folds[1]) and folds[0]["returns"] == [1, -1]
    game = sit(ask, "kuhn_poker", "K Q bet fold")
    assert "over" in ask("view", **game, cursor=1, move="check")["error"]
    assert '"K", "Q", "bet", "fold"' in ask("save", **game, suffix=".jsonl")["text"]
    assert ask("view", **sit(ask, "kuhn_poker", "K Q bet call"))["text"] == "K Q bet call"


def test_resigning_ends_a_table_and_a_lost_token_is_explained(ask):
    game = sit(ask, "dark_hex", "b2 a1")
    ask("view", **game, resign=True)
    assert "over" in ask("view", **game, move="c3")["error"]
    assert '"b2", "a1"' in ask("save", **game, suffix=".jsonl", returns=[-1.0, 1.0])["text"]
    assert "start a new game" in ask("view", game="kuhn_poker", table="0")["error"]
