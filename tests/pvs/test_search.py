import random

import chess
import pytest

import boardgym
from boardgym_agents import make_agent, play_match
from boardgym_agents.limits import Limits
from boardgym_agents.search.pvs.techniques import NAMES
from support import after, decisions

CHESS, OTHELLO = boardgym.load_game("chess"), boardgym.load_game("othello")


@pytest.mark.parametrize(
    ("spec", "heuristic", "depth", "stride"),
    [
        ("tictactoe", None, 9, 1),
        ("connect_four", None, 6, 3),
        ("othello", "search", 5, 5),
        ("othello", "mobility", 4, 7),
        ("dots_and_boxes:rows=2,cols=3", None, 5, 1),
        ("chess:draw_rules=false", "search", 3, 17),
    ],
)
def test_without_pruning_it_has_the_values_of_alphabeta(spec, heuristic, depth, stride):
    options = {"depth": depth, "heuristic": heuristic}
    plain = make_agent("alphabeta", seed=0, **options)
    agents = [make_agent("pvs", pruning=False, table_mb=size, **options) for size in (0, 1)]
    for position in decisions(boardgym.load_game(spec), 1)[::stride][:12]:
        due = plain.analyse(position)
        values = {move.action: move.value for move in due.moves}
        for agent in agents:
            found = agent.analyse(position)
            assert {m.action: m.value for m in found.moves} == pytest.approx(values, abs=2e-5)
            assert values[found.action] == pytest.approx(due.value, abs=2e-5)


def played_out(position, line):
    for action in line:
        position = position.child(action)
    return position


def final_margin(position, agent):
    """The first mover's, once `agent` has played both sides to the end."""
    disc = "XO"[position.player]
    while not position.is_over:
        position = position.child(agent.choose(position))
    cells = position.text[:64]
    lead = 2 * cells.count(disc) - 64 + cells.count("-")
    return lead + cells.count("-") * ((lead > 0) - (lead < 0))


def test_it_solves_the_fforum_endgames_to_the_disc(reference_data):
    lines = (reference_data / "othello/fforum-1-19.obf").read_text().strip().splitlines()
    assert len(lines) == 19
    for line in lines:
        board, *scored = line.rstrip("; ").split(";")
        margins = {move.split(":")[0].strip().lower(): int(move.split(":")[1]) for move in scored}
        position, agent = OTHELLO.position(board), make_agent("pvs:depth=20")
        assert margins[position.move_text(agent.choose(position))] == max(margins.values())
        assert final_margin(position, agent) == max(margins.values())


@pytest.mark.parametrize("seed", range(6))
def test_near_the_end_it_agrees_with_the_solver(seed):
    position = decisions(OTHELLO, seed)[-11]
    found, due = (make_agent(spec).analyse(position) for spec in ("pvs:depth=20", "solver"))
    assert {m.action: m.value for m in found.moves} == {m.action: m.value for m in due.moves}
    assert played_out(position, found.principal_variation).is_over


@pytest.mark.parametrize(
    ("fen", "plies"),
    [
        ("k7/8/2K5/8/8/8/8/7R w - - 0 1", 3),
        ("k7/2K5/8/8/8/8/8/7R b - - 0 1", -2),
        ("r6k/6pp/8/6N1/2Q5/8/8/6K1 w - - 0 1", 7),  # the smothered mate
    ],
)
def test_it_counts_the_plies_to_mate(fen, plies):
    position = CHESS.position(fen)
    found = make_agent("pvs:nodes=100000").analyse(position)
    assert (found.mate, found.value) == (plies, plies / abs(plies))
    assert len(found.principal_variation) == abs(plies)
    assert chess.Board(played_out(position, found.principal_variation).text).is_checkmate()


@pytest.mark.parametrize("agent", ["pvs", "nnue"])
@pytest.mark.parametrize("fen", ["7k/8/5K2/8/8/8/8/R7 w - - 0 1", "8/8/8/8/8/2K5/7R/k7 w - - 0 1"])
def test_far_ahead_it_prunes_no_quiet_mate(agent, fen):
    assert make_agent(agent, depth=5).analyse(CHESS.position(fen)).mate == 3


def test_it_mates_with_a_rook():
    position, agent = CHESS.position("8/8/8/4k3/8/8/8/R3K3 w - - 0 1"), make_agent("pvs:nodes=8000")
    while not position.is_over:
        position = position.child(agent.choose(position))
    assert position.returns == (1, -1)


def test_a_repetition_is_a_draw_that_the_loser_seeks():
    position = after(CHESS.position("7k/8/8/8/8/8/q7/4K1N1 b - - 0 1"), "Kh7 Nf3 Kh8")
    found = make_agent("pvs:depth=2").analyse(position)
    assert (position.move_text(found.action), found.value) == ("Ng1", 0)
    assert make_agent("pvs:depth=2,without=[repetitions]").analyse(position).value < -0.5


def test_a_race_in_which_both_threaten_to_win_is_short():
    rows = "OO.OOOOO/OOXO.OOO/......../...O..../....X.../......../XXX.XOXX/XXXXX.XX X"
    found = make_agent("pvs:depth=3").analyse(boardgym.load_game("breakthrough").position(rows))
    assert found.mate == 1 and found.nodes < 2000


def test_quiescence_sees_the_recapture():
    position = CHESS.position("4k3/8/2p5/3p4/8/8/8/3QK3 w - - 0 1")
    for without, takes in (((), False), (("quiescence",), True)):
        agent = make_agent("pvs:depth=1,heuristic=material", without=without)
        assert (position.move_text(agent.choose(position)) == "Qxd5") == takes


def test_quiescence_finds_a_victory_by_continuous_fours():
    game = boardgym.load_game("gomoku")
    position = after(game.position(), "e8 d8 f8 a1 g8 o1 h9 a15 h10 o15 h11 h12")  # two fours
    found = make_agent("pvs:depth=1").analyse(position)
    assert (found.value, position.move_text(found.action)) == (1, "h8")
    position = after(game.position(), "e8 d8 f8 a1 g8 o1 h9 a15 h10 o15")  # a four and a three
    assert make_agent("pvs:depth=1").analyse(position).value == 1
    assert (
        make_agent("pvs:depth=1,without=[quiescence,check_extensions]").analyse(position).value < 1
    )


@pytest.mark.parametrize("name", NAMES)
def test_each_switch_changes_the_search(name):
    rng = random.Random(0)
    positions = [rng.choice(decisions(CHESS, 0)[:40]), *decisions(OTHELLO, 0)[20::32]]
    positions.append(CHESS.position("8/2p5/3p4/KP5r/1R3p1k/8/4P1P1/8 w - - 0 11"))
    if name == "candidates":
        positions = [after(boardgym.load_game("gomoku:size=6").position(), "c3 d4 c4")]

    def nodes(agent):
        agent.limits = Limits(depth=9)
        return [agent.analyse(position).nodes for position in positions]

    assert nodes(make_agent("pvs:table_mb=1", without=(name,))) != nodes(
        make_agent("pvs:table_mb=1")
    )


def test_it_beats_alphabeta_with_fewer_nodes():
    agents = ["pvs:nodes=2000", "alphabeta:depth=3"]
    assert play_match("chess", agents, 6, seed=0, opening_moves=4, workers=1).agents[0].score > 0.8
