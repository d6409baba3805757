"""Environments, search and rules against their peers.

Name sections or games to run only those: `python benchmarks/speed_core.py uct othello`.
"""

import random
import shutil
import subprocess
import sys
from typing import Any, NamedTuple

import pettingzoo
import pyspiel
from open_spiel.python import rl_environment

import boardgym
from boardgym.core import dispatch
from boardgym.core.contract import OVER
from boardgym.core.rng import new_rng
from boardgym.native.arrays import Floats, Ints
from boardgym.native.compiler import jit
from boardgym_agents import make_agent
from timing import Work, print_header, print_ratio, rates


class Peers(NamedTuple):
    """A game's names in other libraries; empty where they lack it."""

    spiel: str = ""
    classic: str = ""


GAMES = {
    "tictactoe": Peers("tic_tac_toe", "classic/tictactoe-v3"),
    "connect_four": Peers("connect_four", "classic/connect_four-v3"),
    "othello": Peers("othello"),
    "dots_and_boxes": Peers("dots_and_boxes(num_rows=3,num_cols=3)"),
    "backgammon": Peers("backgammon"),
    "chess": Peers("chess", "classic/chess-v6"),
    "risk": Peers(),
    "hex": Peers("hex(num_rows=11,num_cols=11)"),
    "go": Peers("go(board_size=9)"),
    "2048": Peers("2048"),
    "checkers": Peers("checkers"),
    "shogi": Peers("shogi"),
    "animal_shogi": Peers(),
    "gardner_chess": Peers(),
    "kalah": Peers("mancala"),
    "oware": Peers("oware"),
    "gomoku": Peers("mnk"),
    "breakthrough": Peers("breakthrough"),
}
ROUNDS = 3
SIMULATIONS = 1000
PERFT_DEPTH = 5


def compare(work: str, game: str, ours: Work, peer: str, theirs: Work) -> None:
    our_rate, their_rate = rates(ours, theirs, rounds=ROUNDS)
    print_ratio(work, game, our_rate, peer, their_rate)


def aec_game(env: Any) -> Work:
    draw = random.Random(0).random

    def play() -> int:
        env.reset()
        steps = 0
        for _ in env.agent_iter():
            observation, _, terminated, truncated, _ = env.last()
            if terminated or truncated:
                env.step(None)
                continue
            legal = observation["action_mask"].view(bool).nonzero()[0]
            env.step(int(legal[int(draw() * len(legal))]))
            steps += 1
        return steps

    return play


def spiel_game(name: str) -> Work:
    env, draw = rl_environment.Environment(pyspiel.load_game(name)), random.Random(0).random

    def play() -> int:
        step, steps = env.reset(), 0
        while not step.last():
            legal = step.observations["legal_actions"][step.observations["current_player"]]
            step = env.step([legal[int(draw() * len(legal))]])
            steps += 1
        return steps

    return play


def aec(name: str) -> None:
    peers, work = GAMES[name], "AEC loop, steps"
    if peers.classic:
        ours, theirs = boardgym.make(name), pettingzoo.make("aec", peers.classic)
        compare(work, name, aec_game(ours), "`pettingzoo.classic`", aec_game(theirs))
    if peers.spiel:
        loop = aec_game(boardgym.make(name))
        compare(work, name, loop, "OpenSpiel's `rl_environment`", spiel_game(peers.spiel))


def uct(name: str) -> None:
    """Both search the first decision afresh each time, and neither stops at a proof."""
    peers = GAMES[name]
    env = boardgym.make(name)
    if not peers.spiel or env.game.rewards_during_play:  # OpenSpiel's bot refuses those
        return
    env.reset(seed=0)
    agent = make_agent("mcts:solve=false,reuse=false", simulations=SIMULATIONS, seed=0)
    game, evaluator = pyspiel.load_game(peers.spiel), pyspiel.RandomRolloutEvaluator(1, 0)
    bot = pyspiel.MCTSBot(game, evaluator, 1.0, SIMULATIONS, 1000, False, 0, False)
    state = game.new_initial_state()
    while state.is_chance_node():
        state.apply_action(state.chance_outcomes()[0][0])

    def ours() -> int:
        agent.act(env)
        return SIMULATIONS

    def theirs() -> int:
        bot.step(state)
        return SIMULATIONS

    compare("UCT, simulations", name, ours, "`pyspiel.MCTSBot`", theirs)


def perft(name: str) -> None:
    if name != "chess":
        return
    program = shutil.which("stockfish") or shutil.which("stockfish", path="/usr/games")
    if program is None:
        print("Stockfish is not installed, so perft is left out", file=sys.stderr)
        return
    start, pipe = boardgym.load_game("chess", draw_rules=False).position(), subprocess.PIPE
    with subprocess.Popen([program], stdin=pipe, stdout=pipe, text=True) as engine:

        def theirs() -> int:
            print(f"go perft {PERFT_DEPTH}", file=engine.stdin, flush=True)
            return next(int(line.split()[-1]) for line in engine.stdout or () if "Nodes" in line)

        def ours() -> int:
            return boardgym.perft(start, PERFT_DEPTH)

        compare("Perft, leaves", name, ours, "Stockfish", theirs)


@jit
def _random_decisions(table: Ints, state: Ints, rng: Ints, out: Ints, odds: Floats) -> int:
    mover, decisions = dispatch.mover(table, state), 0
    while mover > OVER:
        decisions += mover >= 0
        mover = dispatch.apply(table, state, dispatch.sample(table, state, mover, rng, out, odds))
    return decisions


def playouts(name: str) -> None:
    if name != "risk":
        return
    game, rng = boardgym.load_game(name), new_rng(0)
    start, buffers = game.position(), game.compiled.buffers()

    def ours() -> int:
        return _random_decisions(game.compiled.table, start.words(), rng, *buffers)

    theirs = aec_game(pettingzoo.make("aec", GAMES["connect_four"].classic))
    compare("Random play, decisions", name, ours, "`pettingzoo.classic` Connect Four", theirs)


RATIOS = {"aec": aec, "uct": uct, "perft": perft, "playouts": playouts}


def main() -> None:
    words = sys.argv[1:]
    if set(words) - {*RATIOS, *GAMES}:
        sys.exit(f"name sections ({', '.join(RATIOS)}) or games ({', '.join(GAMES)})")
    print_header()
    for section in [section for section in RATIOS if section in words] or RATIOS:
        for name in [name for name in GAMES if name in words] or GAMES:
            RATIOS[section](name)


if __name__ == "__main__":
    main()
