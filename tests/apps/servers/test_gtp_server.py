"""`boardgym gtp`, with typed commands and with our own `gtp` agent as the client."""

import io
import shutil
import subprocess
import sys

import pytest

import boardgym
from boardgym.records import Record
from boardgym_agents import Agent, make_agent, play_match
from boardgym_agents.apps.servers.gtp import GTPServer


@pytest.fixture
def talk(monkeypatch, capsys):
    def run(game, *lines, agent=None):
        monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(lines)))
        with GTPServer(boardgym.load_game(game), "random", seed=0) as server:
            server.agent = agent or server.agent
            server.run()
        return [answer.strip() for answer in capsys.readouterr().out.split("\n\n")[:-1]]

    return run


class First(Agent):
    def __init__(self):
        self.seconds = []

    def choose(self, position):
        self.seconds.append(self.limits.seconds)
        return position.legal_actions()[0]


@pytest.mark.parametrize("game", ["go:size=5,komi=0.5", "othello"])
def test_a_served_agent_plays_the_games_that_it_plays_directly(game, tmp_path):
    (tmp_path / "first.py").write_text(
        "import boardgym_agents\n"
        "@boardgym_agents.register('first')\n"
        "class First(boardgym_agents.Agent):\n"
        "    def choose(self, position): return position.legal_actions()[0]\n"
    )
    command = ["-m", "boardgym_agents.apps.cli", "gtp", game.partition(":")[0], "first"]
    arguments = [*command, "--import", str(tmp_path / "first.py")]
    served, direct = [], []
    with make_agent("gtp", path=sys.executable, args=arguments, timeout=600) as client:
        for agent, games in (client, served), (First(), direct):
            options = {"seed": 0, "opening_moves": 4, "workers": 1, "on_game": games.append}
            play_match(game, [agent, "random"], 6, **options)
        middle = list(Record(served[0].start, served[0].plies).positions())[9]
        assert client.choose(middle) == middle.legal_actions()[0], "set up without its history"
    assert served == direct


def test_ids_comments_and_bad_commands(talk):
    lines = ["1 protocol_version # two", "", "2\tknown_command undo", "3 nonsense", "play b"]
    lines += ["play red a1", "play b z9", "undo", "boardsize 99", "komi x", "9 quit", "name"]
    expected = ["=1 2", "=2 true", "?3 unknown command", "? syntax error", "? syntax error"]
    expected += ["? illegal move", "? cannot undo", "? unacceptable size", "? syntax error", "=9"]
    assert [answer.partition(":")[0] for answer in talk("go", *lines)] == expected


def test_handicap_stones_undo_and_play_after_two_passes(talk):
    lines = ["boardsize 5", "play b c3", "play B B2", "komi 0.5", "final_score", "play w pass"]
    lines += ["play b pass", "genmove w", "play w e5", "final_score", "undo", "final_score"]
    answers = talk("go", *lines, "showboard")
    assert [answer for answer in answers[:-1] if answer != "="] == [
        "= B+24.5",
        "= pass",
        "= B+0.5",
        "= B+24.5",
    ]
    assert (answers[-1].count("X"), answers[-1].count("O")) == (2, 0)


def test_any_game_of_two_speaks_its_own_moves(talk):
    answers = talk(
        "connect_four", "play b 4", "play b 4", "genmove b", "genmove w", "komi 0", agent=First()
    )
    assert answers == ["=", *["? illegal move: it is white's turn"] * 2, "= 1", "="]
    with pytest.raises(ValueError, match="no chance and no secrets"):
        talk("backgammon")


def test_clocks(talk):
    agent = First()
    lines = ["genmove b", "time_settings 400 0 0", "genmove w", "time_left b 10 5", "genmove b"]
    lines += ["time_settings 0 30 10", "genmove w", "time_settings 0 1 0", "genmove b"]
    talk("go", *lines, agent=agent)
    assert agent.seconds == pytest.approx([None, 400 / 40 - 0.03, 2 - 0.03, 3 - 0.03, None])


@pytest.mark.parametrize("game", ["hex:size=5", "hex:size=5,swap=true"])
@pytest.mark.parametrize("swap", [["play white swap-pieces"], ["clear_board", "play white b3"]])
def test_hexguis_swap_in_both_forms(talk, game, swap):
    *answers, board, reply = talk(game, "play black c2", *swap, "showboard", "genmove black")
    assert set(answers) == {"="} and reply.startswith("= ")
    wanted = boardgym.load_game(game).position("...../...../.O.../...../..... X")
    assert board.split() == ["=", *str(wanted).split()]


def test_a_swap_is_answered_in_the_hosts_word(talk):
    agent = First()
    agent.choose = lambda position: position.legal_actions()[-1]
    assert talk("hex:swap=true", "play b a1", "genmove w", agent=agent)[-1] == "= swap-pieces"


@pytest.mark.skipif(not shutil.which("gnugo"), reason="GNU Go is not installed")
@pytest.mark.parametrize("size", [5, 7, 8, 9, 11, 12, 13, 19])
def test_fixed_handicaps_are_gnu_gos(talk, size):
    lines = [line for n in range(1, 11) for line in (f"boardsize {size}", f"fixed_handicap {n}")]
    theirs = subprocess.check_output(
        ["gnugo", "--mode=gtp"], input="\n".join(lines) + "\n", text=True
    )

    def points(answers):
        return [answer[0] == "=" and sorted(answer.split()) for answer in answers]

    assert points(talk("go", *lines)) == points(theirs.strip().split("\n\n"))


def test_free_handicaps(talk):
    lines = ["set_free_handicap c3 c3", "set_free_handicap c3 pass", "set_free_handicap c3 g7"]
    lines += ["place_free_handicap 2", "undo", "genmove w", "clear_board", "place_free_handicap 12"]
    *answers, placed, board = talk("go", *lines, "showboard", agent=First())
    assert answers[:5] == [*["? bad vertex list"] * 2, "=", "? board not empty", "? cannot undo"]
    assert answers[5] == "= a9" and len(set(placed.split()[1:])) == board.count("X") == 12


@pytest.mark.parametrize(
    ("rows", "wanted"),
    [  # GNU Go's own games, and its verdicts
        (
            "..OOOOOX. ..O.OXXX. ..OOXXO.. ..OX..... ..OXX.X.. "
            ".OOOX..X. ..OXXOO.. .OOXOX... .OXX.....",
            "G7 F3 G3 E2",
        ),
        (
            ".XOO..... .XXO..O.. ..XOO..O. ..XO.OX.. .X.XOOOOO "
            "...XXXXXO ..XO..X.X ..X...... .........",
            "G6 D3",
        ),
    ],
)
def test_dead_stones_are_told_from_living_ones(talk, rows, wanted):
    lines = [f"final_status_list {status}" for status in ("dead", "seki", "alive", "undead")]
    start = f"boardgym-position {rows.replace(' ', '/')} X passes=2"
    _, dead, seki, alive, bad = talk("go", start, *lines)
    assert (dead, seki, bad[0]) == (f"= {wanted}", "=", "?")
    assert len({*alive.split()[1:], *wanted.split()}) == rows.count("X") + rows.count("O")


def test_our_limit_on_moves_does_not_end_a_hosts_game(talk):
    points = [f"{column}{row}" for row in range(1, 6) for column in "abcdefghj"]
    lines = [f"play {'bw'[n % 2]} {point}" for n, point in enumerate(points[:14])]
    answers = talk(
        "go:max_moves=6", *lines, "genmove b", "komi 1", "undo", "showboard", agent=First()
    )
    assert answers[:-1] == [*["="] * 14, "= a9", "=", "="]
    assert answers[-1].count("X") + answers[-1].count("O") >= 10
