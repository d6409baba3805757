"""Seeded matches and analyses, for the recordings of stored runs and of programs."""

import tempfile
from pathlib import Path

import boardgym
from boardgym import records
from boardgym_agents import make_agent, play_match

DOTS = "dots_and_boxes:rows=2,cols=2"
RISK = "risk:map=small,players=3,max_turns=6"


def match(game, agent, other="random", games=None, workers=1):
    """Every ply and the scores, with `agent` in each seat and `other` in the rest."""
    seats = boardgym.load_game(game).num_players
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "games.jsonl")
        agents = [agent, *[other] * (seats - 1)]
        options = {"seed": 7, "opening_moves": 3, "workers": workers, "save": file}
        result = play_match(game, agents, games or seats, **options)
        plies = [" ".join(map(str, record.plies)) for record in records.read(file)]
    return {"plies": plies, "scores": [entry.score for entry in result.agents]}


def position_after(game, plies):
    """A fixed position, at least `plies` into a game, in which the mover has a choice."""
    position, ply = boardgym.load_game(game).position(), 0
    while ply < plies or len(position.legal_actions()) < 2:
        assert not position.is_over
        options = position.legal_actions() or [outcome for outcome, _ in position.chance_outcomes()]
        position = position.child(options[(ply * ply * 5 + ply // 2 + 3) % len(options)])
        ply += 1
    return position


def _rounded(value):
    return None if value is None else round(float(value), 6)


def analysis(spec, game, plies):
    position = position_after(game, plies)
    with make_agent(spec, seed=5) as agent:
        found = agent.analyse(position)
        agent.reset(5)
        chosen = agent.choose(position)
    if found is None:
        return {"position": position.text, "chosen": chosen}
    return {
        "position": position.text,
        "moves": [[m.action, _rounded(m.value), m.visits, _rounded(m.prior)] for m in found.moves],
        "value": _rounded(found.value),
        "action": found.action,
        "chosen": chosen,
    }


def opinions(spec, game, plies):
    """Each move's lowest and highest prior, or else value, whichever symmetry a seed picks."""
    position, rows = position_after(game, plies), []
    with make_agent(spec) as agent:
        for seed in range(80):
            agent.reset(seed)
            moves = agent.analyse(position).moves
            rows.append([move.prior or move.value or 0.0 for move in moves])
    return [[_rounded(min(column)), _rounded(max(column))] for column in zip(*rows, strict=True)]
