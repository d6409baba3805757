"""Checks of the text view for language models. The first line of each docstring is shown."""

import random
from collections.abc import Iterator
from functools import reduce
from itertools import islice

from boardgym.core.game import Position
from boardgym.envs.prompts import Prompts
from boardgym.envs.replies import read_reply
from boardgym.envs.text import make_text
from boardgym.testing.samples import Samples, expect

_PLIES = 400
_POSITIONS_A_GAME = 10
_BRANCHES = 30
_REPLIES = 60
_SECRET = "my private plan"


def _some_positions(samples: Samples) -> Iterator[Position]:
    positions = list(islice(samples.positions(), _PLIES * len(samples.seeds)))
    count = min(len(positions), _POSITIONS_A_GAME * len(samples.seeds))
    for position in random.Random(0).sample(positions, count):
        samples.current = position
        yield position


def answers(samples: Samples) -> None:
    """Every legal move reads back, in the form that a language model's prompt teaches."""
    for position in _some_positions(samples):
        if position.player < 0:
            continue
        turns = samples.game.write_turns(position)
        expect(turns, "write_turns lists no move")
        steps = {position.move_text(action): (action,) for action in position.legal_actions()}
        for text, actions in (steps | turns).items():
            read = read_reply(position, f"<answer>{text}</answer>")
            ends = [reduce(Position.child, each, position) for each in (actions, read)]
            expect(ends[0] == ends[1], f"{text!r} is written for {actions}, and read as {read}")


def _lookalikes(samples: Samples) -> Iterator[Position]:
    """Yields positions that may share a board: siblings, and three plies played in reverse."""
    for position in _some_positions(samples):
        yield from map(position.child, position.branches()[:_BRANCHES])
    plies = list(islice(samples.plies(), _PLIES * len(samples.seeds)))
    for index, (position, _) in enumerate(plies):
        yield position
        for _, ply in plies[index : index + 3][::-1]:
            if ply is None or ply not in position.branches():
                break
            position = position.child(ply)
        yield position


def prompts(samples: Samples) -> None:
    """Positions that differ in their legal moves differ in their prompts."""
    writer, seen = Prompts(samples.game), dict[str, Position]()
    for position in dict.fromkeys(_lookalikes(samples)):
        if position.player >= 0:
            samples.current = position
            other = seen.setdefault(writer.write(position, position.player), position)
            if other.legal_actions() != position.legal_actions():
                expect(False, f"{other.text!r} has the same prompt; tell them apart in write_facts")


def private_replies(samples: Samples) -> None:
    """Nothing of a player's reply but its move reaches another seat."""
    env, rng = make_text(samples.game), random.Random(0)
    env.reset(seed=samples.seeds[0])
    for agent in env.agent_iter(_REPLIES):
        samples.current = position = env.position
        if position.is_over:
            return
        move = position.move_text(rng.choice(position.legal_actions()))
        for reply in (f"<answer>{_SECRET}</answer>", f"{_SECRET} <answer>{move}</answer>"):
            env.step(reply)
            seen = [env.observe(other) for other in env.agents if other != agent]
            expect(_SECRET not in str(seen), f"another seat reads {agent}'s reply {reply!r}")
        expect(not env.infos[agent]["illegal"], f"the legal move {move!r} was refused")


CHECKS = (answers, prompts, private_replies)
