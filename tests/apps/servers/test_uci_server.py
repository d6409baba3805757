"""`boardgym uci`, with python-chess as the client."""

import io
import sys
from pathlib import Path

import chess
import chess.engine
import pytest
from chess.engine import Limit

import boardgym
from boardgym_agents import Agent
from boardgym_agents.apps.servers.server import seconds_for_move
from boardgym_agents.apps.servers.uci import UCIServer
from support import after


@pytest.fixture(scope="module")
def engine():
    command = [sys.executable, "-m", "boardgym_agents.apps.cli", "uci", "alphabeta"]
    with chess.engine.SimpleEngine.popen_uci(command, timeout=600) as engine:
        yield engine
        engine.quit()


class Recorder(Agent):
    needs_history = True

    def __init__(self):
        self.asked = []

    def act(self, env):
        print("chatter")
        self.asked.append((self.limits, len(env.history()[1])))
        return super().act(env)

    def choose(self, position):
        return position.legal_actions()[0]


@pytest.fixture
def talk(monkeypatch, capsys):
    def run(*lines, agent=None):
        monkeypatch.setattr(sys, "stdin", io.StringIO("\r\n".join(lines)))
        with UCIServer("random") as server:
            server.agent = agent or server.agent
            server.run()
        return capsys.readouterr().out.splitlines()

    return run


@pytest.mark.parametrize(
    "limit",
    [
        Limit(time=0.05),
        Limit(nodes=500),
        Limit(depth=2),
        Limit(white_clock=1, black_clock=1, white_inc=0.01, black_inc=0.01, remaining_moves=20),
    ],
    ids=str,
)
def test_each_limit_gets_a_legal_move(engine, limit):
    board = chess.Board()
    for _ in range(3):
        board.push(engine.play(board, limit).move)
    assert board.is_valid() and board.ply() == 3


def test_info_lines(engine):
    board = chess.Board("4k3/8/8/3q4/4P3/8/8/R3K3 w Q - 0 1")
    info = engine.analyse(board, Limit(depth=3))
    assert (info["depth"], info["pv"][0].uci()) == (3, "e4d5") and info["nodes"] > 0
    taken = after(boardgym.load_game("chess").position(board.fen()), "exd5")
    score = engine.analyse(board, Limit(depth=1))["score"].white().score()
    assert score == pytest.approx(100 * taken.heuristic(0), abs=1)


def test_promotion_and_play_after_a_draw_that_was_not_claimed(engine):
    board = chess.Board("8/P6k/8/8/8/8/8/K7 w - - 0 1")
    assert engine.play(board, Limit(depth=2)).move.uci() == "a7a8q"
    for move in ["Kb1", "Kh8", "Ka1", "Kh7"] * 3:
        board.push_san(move)
    assert engine.play(board, Limit(depth=2)).move.uci() == "a7a8q"
    for fen in ["8/7k/8/8/8/8/8/K7 w - - 0 1", "8/P6k/8/8/8/8/8/K7 w - - 120 99"]:
        assert engine.play(chess.Board(fen), Limit(depth=2)).move


def test_an_endless_search_ends_at_stop(engine):
    with engine.analysis(chess.Board()) as analysis:
        next(info for info in analysis if info.get("depth", 0) >= 3)
        analysis.stop()
        assert analysis.wait().move in chess.Board().legal_moves


def test_the_agent_gets_its_own_clock_and_the_history(talk):
    agent, clocks = Recorder(), "wtime 100000 btime 10000 winc 0 binc 100"
    lines = ["position startpos moves e2e4", f"go {clocks}", "setoption name move overhead value 0"]
    lines += ["position startpos moves e2e4 e7e5", f"go {clocks} movestogo 10 nodes 7 depth 3"]
    answers = talk(*lines, "position startpos", "go movetime 250", agent=agent)
    assert [line.split()[0] for line in answers] == ["bestmove"] * 3
    assert [(asked.seconds, asked.nodes, asked.depth, plies) for asked, plies in agent.asked] == [
        (pytest.approx(0.4 + 0.075 - 0.03), None, None, 1),
        (10, 7, 3, 2),
        (0.25, None, None, 0),
    ]


def test_the_default_agent_announces_mates(monkeypatch, capsys):
    lines = ["position fen k7/8/2K5/8/8/8/8/7R w - - 0 1", "go depth 6"]
    lines += ["position fen k7/8/1K6/8/8/8/8/7R w - - 0 1 moves h1h2 a8b8 h2c2 b8a8", "go mate 1"]
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(lines)))
    with UCIServer() as server:
        server.run()
    answers = capsys.readouterr().out.splitlines()
    ends = [index for index, line in enumerate(answers) if line.startswith("bestmove")]
    assert [answers[end - 1].split()[4:6] for end in ends] == [["mate", "2"], ["mate", "1"]]
    assert answers[-1] == "bestmove c2c8"


def test_an_instant_agent_keeps_its_move_until_stop(talk):
    answers = talk("go infinite", *["isready"] * 50, "stop")
    assert answers[:-1] == ["readyok"] * 50 and answers[-1].startswith("bestmove")


@pytest.mark.parametrize(("increment", "moves_to_go"), [(0.1, 0), (0, 40)])
def test_the_clock_never_runs_out_if_each_move_is_20_ms_late(increment, moves_to_go):
    left = 10.0
    for move in range(500):
        to_go = moves_to_go and moves_to_go - move % moves_to_go
        left -= seconds_for_move(left, increment, to_go) + 0.02
        assert 0 < left < 13
        left += increment + 10 * (to_go == 1)


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (["helo"], "unknown command 'helo'"),
        (["position"], "expected startpos or fen"),
        (["position fen 8/8 w", "go"], "bad chess position"),
        (["position startpos moves e2e5", "go"], "'e2e5' is not legal"),
        (["position startpos moves f2f3 e7e5 g2g4 d8h4", "go"], "the game is over"),
        (["go depth x"], "depth must be a whole number"),
        (["position startpos e2e4", "go"], "expected startpos or fen"),
        (["setoption name Threads value 2"], "unknown random option 'threads'"),
        (["setoption name Ponder value true"], "unknown option 'Ponder'"),
    ],
)
def test_a_bad_command_gets_its_reason_and_the_server_goes_on(talk, lines, reason):
    *complaints, last = talk(*lines, "position startpos", "go")
    assert complaints[0].startswith("info string error: ") and reason in complaints[0]
    assert (complaints[-1] == "bestmove 0000") == lines[-1].startswith("go")
    assert chess.Move.from_uci(last.split()[1]) in chess.Board().legal_moves


@pytest.fixture
def serve(monkeypatch, capsys):
    """As `talk`, with a real agent."""

    def run(spec, *lines):
        monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(lines)))
        with UCIServer(spec) as server:
            server.run()
        return capsys.readouterr().out.splitlines()

    return run


@pytest.mark.parametrize(
    "between", ["ucinewgame", "setoption name Hash value 2", "position startpos"]
)
def test_a_long_search_never_keeps_it_from_answering(serve, between):
    answers = serve("pvs", "go depth 60", between, "isready", "quit")
    assert "readyok" in answers and sum(line.startswith("bestmove") for line in answers) == 1


def test_a_table_that_would_not_fit_is_refused_and_play_goes_on(serve, monkeypatch):
    monkeypatch.setattr("boardgym.core.memory.usable_memory", lambda: 2**30)
    answers = serve("pvs", "setoption name Hash value 8192", "ucinewgame", "go depth 2")
    assert "8,192 MB" in answers[0] and answers[-1] != "bestmove 0000"


def test_unknown_words_are_skipped(serve):
    answers = serve("pvs", "joho isready", "position foo startpos bar moves e2e4", "go foo depth 2")
    assert answers[0] == "readyok" and answers[-2].startswith("info depth 2 ")
    assert answers[-1][10] in "78"


@pytest.mark.parametrize("spec", [None, "pvs", "alphabeta"])
@pytest.mark.parametrize(
    ("fen", "moves", "best"),
    [
        ("k7/8/2K5/8/8/8/8/7R w - - 0 1", 2, {"c6b6", "c6c7"}),
        ("kbK5/pp6/1P6/8/8/8/8/R7 w - - 0 1", 2, {"a1a6"}),  # Morphy's problem, by zugzwang
        ("r5rk/5p1p/5R2/4B3/8/8/7P/7K w - - 0 1", 3, {"f6a6"}),
    ],
)
def test_go_mate_finds_the_mate(serve, spec, fen, moves, best):
    *_, info, last = serve(spec, f"position fen {fen}", f"go mate {moves}")
    assert last.split()[1] in best
    assert spec == "alphabeta" or f"score mate {moves} " in info


@pytest.mark.parametrize("spec", [None, "pretrained", "alphabeta", "mcts", "random"])
def test_searchmoves_holds_even_against_a_mate(serve, spec):
    lines = [
        "position fen k7/8/1K6/8/8/8/8/7R w - - 0 1",
        "go searchmoves h1h2 h1a1 depth 2 nodes 500",
    ]
    answers = serve(spec, *lines)
    assert answers[-1] in ("bestmove h1h2", "bestmove h1a1") and "pv h1h8" not in str(answers)


def test_multipv_through_the_program_without_arguments():
    program = Path(sys.executable).with_name("boardgym-uci")
    board = chess.Board("4k3/8/8/3q4/4P3/2N5/8/R3K3 w Q - 0 1")
    with chess.engine.SimpleEngine.popen_uci(str(program), timeout=600) as engine:
        lines = engine.analyse(board, Limit(depth=5), multipv=3)
        engine.quit()
    scores = [line["score"].white() for line in lines]
    assert {line["pv"][0].uci() for line in lines[:2]} == {"e4d5", "c3d5"}
    assert scores == sorted(scores, reverse=True) and {line["depth"] for line in lines} == {5}
