"""What the release's shipped weights think of a few positions."""

import json
from functools import partial
from pathlib import Path

import boardgym_agents
from released.matches import analysis, opinions

WITHOUT_SEARCH = {"alphazero": ":simulations=0", "value_mcts": ":simulations=0"}
WITHOUT_SEARCH |= {"nnue": ":depth=1,pruning=false"}  # which leaves out quiescence too
PLIES = {"tictactoe": (3, 4), "risk": (9, 24, 33, 41, 58, 70)}
PLIES |= {"kuhn_poker": (2, 3), "leduc_poker": (2,), "liars_dice": (2,)}
FOLDERS = {
    card.parent.name: card.parent
    for card in Path(boardgym_agents.__file__).parent.rglob("card.json")
}


def _checkpoint(name):
    return json.loads((FOLDERS[name] / "checkpoint.json").read_text(encoding="utf-8"))


def checksum(name):
    return _checkpoint(name)["files"]["weights"] if name in FOLDERS else None


def thoughts(name):
    checkpoint = _checkpoint(name)
    game = checkpoint["game"]["spec"]
    spec = f"{FOLDERS[name]}{WITHOUT_SEARCH.get(checkpoint['agent'], '')}"
    plies = PLIES.get(game.split(":")[0], (3, 5, 7))
    ask = opinions if checkpoint["agent"] in (*WITHOUT_SEARCH, "cfr") else analysis
    return {"weights": checksum(name), "analyses": [ask(spec, game, ply) for ply in plies]}


CASES = {name: partial(thoughts, name) for name in sorted(FOLDERS)}
