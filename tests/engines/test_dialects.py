"""The other games of UCI and USI, against Fairy-Stockfish and GPSShogi."""

import random
import shutil
import sys

import pytest

import boardgym
from boardgym_agents import make_agent, play_match
from boardgym_agents.engines.dialects import dialect_of
from boardgym_agents.engines.process import Process

pytestmark = pytest.mark.skipif(
    not all(shutil.which(p, path="/usr/games") for p in ("fairy-stockfish", "gpsusi")),
    reason="needs Debian's fairy-stockfish and gpsshogi",
)


@pytest.mark.parametrize("spec", ["gardner_chess", "breakthrough", "shogi", "animal_shogi"])
def test_the_engine_reads_our_positions_and_lists_our_moves(spec):
    game, rng, engine = boardgym.load_game(spec), random.Random(0), Process(["fairy-stockfish"])
    dialect, position = dialect_of(game), game.position()
    engine.send(dialect.protocol)
    engine.send(f"setoption name UCI_Variant value {dialect.variant or spec}")
    engine.send("isready")
    engine.read_until(lambda line: line.strip() == "readyok", 60)
    for _ in range(150):
        engine.send(f"position {dialect.position_word} {dialect.position_text(position)}")
        engine.send("go perft 1")
        lines = engine.read_until(lambda line: line.startswith("Nodes"), 60)
        theirs = {line.partition(":")[0] for line in lines[:-1] if ":" in line}
        ours = {dialect.move_text(position, a): a for a in position.legal_actions()}
        assert ours.keys() <= theirs, position.text
        assert all(position.parse_move(text) == action for text, action in ours.items())
        # Its lion may be left to be taken, and it lists a pawn's drop that mates.
        assert spec == "animal_shogi" or all(m.startswith("P*") for m in theirs - ours.keys())
        position = position.child(rng.choice(position.legal_actions()))
        position = game.position() if position.is_over else position
    engine.close()


@pytest.mark.parametrize(
    ("game", "spec"),
    [
        ("shogi", "usi:seconds=5,options=[LimitDepth=4,BookDepth=0,Thread=1]"),
        *((game, "uci:depth=5") for game in ("gardner_chess", "breakthrough", "animal_shogi")),
    ],
)
def test_an_engine_beats_random(game, spec):
    assert play_match(game, [spec, "random"], 2, seed=0, workers=1).agents[0].wins == 2


def test_our_own_server_is_a_shogi_engine_that_counts_a_mate_in_plies():
    arguments = "[-m,boardgym_agents.apps.cli,usi,pvs]"
    position = boardgym.load_game("shogi").position("4k4/9/9/4P4/9/9/9/9/4K4 b 2G 1")
    with make_agent("uci:depth=8") as judge:
        wanted = judge.analyse(position).mate
    with make_agent(f"usi:path={sys.executable},args={arguments},depth=8,timeout=600") as ours:
        assert ours.analyse(position).mate == wanted > 1


def test_a_game_without_a_dialect_is_refused():
    for spec, game in (("uci", "breakthrough:size=6"), ("usi", "chess")):
        with pytest.raises(ValueError, match="play"):
            make_agent(spec).prepare(boardgym.load_game(game))
