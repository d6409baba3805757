"""Programs written against the release: their own agents and games, and commands."""

import json
import subprocess
import sys
from dataclasses import asdict
from functools import partial

import boardgym
from boardgym_agents import Agent, grade, play_match, run_tournament
from boardgym_agents.agent import Analysis, MoveAnalysis
from released import episodes
from released.matches import DOTS, match, position_after
from released.recording import STORED, command

CLI = [sys.executable, "-m", "boardgym_agents.apps.cli"]


class WithHooks(Agent):
    def __init__(self, index=-1, seed=None):
        super().__init__(seed)
        self.index = index

    def choose(self, position):
        return position.legal_actions()[self.index]

    def analyse(self, position):
        moves = tuple(MoveAnalysis(action, action / 100) for action in position.legal_actions())
        return Analysis(self.choose(position), 0.5, moves)


class WithChoose(Agent):
    def choose(self, position):
        actions = position.legal_actions()
        return actions[len(actions) // 2]


class AroundChoose(WithHooks):
    def choose(self, position):
        return min(super().choose(position), position.legal_actions()[:3][-1])


class WithAct:
    """No `Agent`. Its moves show which seeds it was given."""

    def reset(self, seed):
        self.seed = seed

    def act(self, env):
        actions = env.unwrapped.position.legal_actions()
        return actions[self.seed % len(actions)]


def subclass(kind):
    position = position_after("connect_four", 4)
    with kind(seed=0) as agent:
        found = agent.analyse(position)
        return {
            "chosen": agent.choose(position),
            "analysis": found and asdict(found),
            "match": match(DOTS, agent, games=4, workers=2),
            "gymnasium": episodes.single("connect_four", opponent=agent),
            "vector": episodes.vector("connect_four", opponent=agent),
        }


def own_tournament():
    field = {"hooks": WithHooks(), "choose": WithChoose(), "act": WithAct()}
    result = run_tournament("tictactoe", field, rounds=2, seed=0, workers=1)
    return [asdict(entry) for entry in result.standings]


def own_game():
    """In another process, so that the game is not registered in this one."""
    arguments = ["match", "pig", "greedy", "greedy", "random", "--games", "12"]
    arguments += ["--seed", "0", "--json", "--import", STORED / "programs/pig.py"]
    return json.loads(subprocess.run([*CLI, *arguments], stdout=subprocess.PIPE, check=True).stdout)


def printed(line):
    return json.loads(command(*line.split(), "--seed", 0, "--json"))


CASES = {
    "agent-with-hooks": partial(subclass, WithHooks),
    "agent-with-choose": partial(subclass, WithChoose),
    "agent-around-choose": partial(subclass, AroundChoose),
    "agent-with-act": lambda: match(DOTS, WithAct(), games=4),
    "agents-in-a-tournament": own_tournament,
    "own-game": own_game,
    "play_match": lambda: play_match("tictactoe", ["greedy", "random"], 20, seed=0).to_dict(),
    "grade": lambda: asdict(grade(DOTS, "alphabeta:depth=1", 30, seed=0, workers=1)),
    "perft": lambda: boardgym.perft(boardgym.load_game("othello").position(), 4),
    "cli-match": partial(printed, "match othello greedy random --games 6 --opening-moves 2"),
    "cli-analyse": partial(printed, "analyse tictactoe solver --moves b2"),
    "cli-grade": partial(printed, f"grade {DOTS} greedy --positions 20 --workers 1"),
}
