"""The text loop against TextArena's: read the prompt, and send a reply that holds a move.

Both replay the same random games, and are timed in CPU time. It needs `pip install textarena chess`
on Python 3.12 or later.
"""

import random
import time
from functools import partial

import chess
import textarena

import boardgym
from timing import print_header, print_ratio

GAMES, ROUNDS = 20, 7
MAX_PLIES = 100  # where TextArena ends a game of chess
REASONING = "The centre matters most here, and nothing of mine is under attack. So I play"


def random_games(name: str) -> list[list[tuple[str, str]]]:
    """Returns each game's replies, in our form and in TextArena's."""
    games, rng = [], random.Random(0)
    for _ in range(GAMES):
        position, board, replies = boardgym.load_game(name).position(), chess.Board(), []
        while not position.is_over and len(replies) < MAX_PLIES:
            action = rng.choice(position.legal_actions())
            ours = position.move_text(action)
            theirs = board.push_san(ours).uci() if name == "chess" else f"col {action}"
            replies.append((f"{REASONING} <answer>{ours}</answer>", f"{REASONING} [{theirs}]"))
            position = position.child(action)
        games.append(replies)
    return games


def our_seconds(name: str, games: list[list[tuple[str, str]]], legal_moves: bool) -> float:
    env, seconds = boardgym.make_text(name, legal_moves=legal_moves, on_illegal="raise"), 0.0
    for replies in games:
        start = time.process_time()
        env.reset(seed=0)
        for reply, _ in replies:
            env.last()
            env.step(reply)
        seconds += time.process_time() - start
    return seconds


def their_seconds(name: str, games: list[list[tuple[str, str]]], **options: bool) -> float:
    seconds = 0.0
    for replies in games:
        env = textarena.make(name, **options)  # its wrappers remember a game past a reset
        start = time.process_time()
        env.reset(num_players=2, seed=0)
        for _, reply in replies:
            env.get_observation()
            env.step(reply)
        seconds += time.process_time() - start
        assert env.state.turn == len(replies), "TextArena refused a move"
    return seconds


def main() -> None:
    print_header()
    for name, peer, legal_moves in (
        ("connect_four", "ConnectFour-v0", False),
        ("chess", "Chess-v0", False),
        ("chess", "Chess-v0", True),
    ):
        games = random_games(name)
        options = {"show_valid": legal_moves} if name == "chess" else {}
        loops = [partial(our_seconds, name, games, legal_moves)]
        loops += [partial(their_seconds, peer + s, games, **options) for s in ("", "-train")]
        rounds = [[loop() for loop in loops] for _ in range(ROUNDS)]
        ours, *theirs = (sum(map(len, games)) / min(each) for each in zip(*rounds, strict=True))
        work = "Text moves" + ", legal ones listed" * legal_moves
        print_ratio(work, name, ours, "TextArena, its faster wrappers", max(theirs))


if __name__ == "__main__":
    main()
