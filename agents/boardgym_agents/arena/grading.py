"""How often an agent's move keeps the exact result."""

import copy
import itertools
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from boardgym import ForfeitError, Game, Position, load_game
from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range, whole_number
from boardgym.envs.aec import BoardEnv
from boardgym_agents.agent import Agent, AgentLike
from boardgym_agents.arena.common import File, Printable, time_limit, worker_count
from boardgym_agents.arena.problems import MAX_PROBLEMS, Problem, read_problems, sample_problems
from boardgym_agents.playing import ready_agent
from boardgym_agents.playing.scores import add_counts, wilson_interval
from boardgym_agents.playing.series import default_workers, run_in_order
from boardgym_agents.solver.base import Solver, UnsolvedError
from boardgym_agents.solver.choice import solver_for

DEFAULT_POSITIONS = 1000
_BATCH = 512
_FEWEST_UNSOLVED_TO_GIVE_UP = 3
_MOST_UNSOLVED_IN_A_SAMPLE = 0.1  # with more left out, the rest would be no fair sample
_SAMPLE, _MOVES = range(2)  # streams of seeds
_OUTCOME_NAMES = {1: "win", 0: "draw", -1: "loss"}

Verdict = tuple[int, bool]
"""A position's outcome, and whether the move kept it."""


@dataclass(frozen=True)
class OutcomeGrade:
    """Of the `positions` whose `outcome` is `win`, `draw` or `loss`, how many moves `kept` it."""

    outcome: str
    positions: int
    kept: int


@dataclass(frozen=True)
class Grade(Printable):
    """What `grade` returns.

    Attributes:
        positions: How many were solved and graded.
        kept: In how many the agent's move kept the exact result.
        share: `kept` over `positions`.
        interval: Wilson's 95% interval of `share`.
        by_outcome: The counts for won, drawn and lost positions. Every move keeps a loss.
        unsolved: Positions past the solver's budget, which count nowhere else.
        counts: The sums of the whole numbers in the agent's `Agent.report`.
    """

    positions: int
    kept: int
    share: float
    interval: tuple[float, float]
    by_outcome: tuple[OutcomeGrade, ...]
    unsolved: int
    counts: dict[str, int] = field(default_factory=dict, hash=False)


def _verdict(solver: Solver, move: tuple[Problem, int | None]) -> Verdict | UnsolvedError:
    """Judges a move. `None` is a forfeit, which keeps nothing."""
    problem, action = move
    position = problem.position
    if action is not None:
        position.child(action)  # refuses an illegal move, even where any legal one would do
    try:
        outcome = solver.outcome(position) if problem.outcome is None else problem.outcome
        if action is None:
            return outcome, False
        if action in problem.move_outcomes:
            return outcome, problem.move_outcomes[action] == outcome
        return outcome, outcome < 0 or solver.reaches(position, action, outcome)
    except UnsolvedError as error:
        return error


def _summary(verdicts: Sequence[Verdict], unsolved: int, counts: dict[str, int]) -> Grade:
    parts = []
    for outcome, name in _OUTCOME_NAMES.items():
        kept = verdicts.count((outcome, True))
        parts.append(OutcomeGrade(name, kept + verdicts.count((outcome, False)), kept))
    total, kept = len(verdicts), sum(part.kept for part in parts)
    interval = wilson_interval(kept / total, total)
    return Grade(total, kept, kept / total, interval, tuple(parts), unsolved, counts)


def _ask(agent: Agent, job: tuple[Position, int]) -> tuple[int | None, dict[str, Any]]:
    """Shows the agent a position as a new game. Returns its move, if any, and its report."""
    position, seed = job
    agent.reset(derive_seed(seed, 0))
    try:
        return agent.act(BoardEnv.at(position)), agent.report()
    except ForfeitError:
        return None, agent.report()


def _moves(
    team: Sequence[Agent], problems: Sequence[Problem], seed: int, counts: dict[str, int]
) -> Generator[int | None, None, None]:
    """Yields the move for each problem, and adds to `counts`. `team` holds copies of the agent."""
    for start in range(0, len(problems), _BATCH):
        positions = [problem.position for problem in problems[start : start + _BATCH]]
        batch_seed = derive_seed(seed, _MOVES, start)
        seeds = [derive_seed(batch_seed, row) for row in range(len(positions))]
        if team[0].needs_history:
            jobs = zip(positions, seeds, strict=True)
            for action, report in run_in_order(_ask, team, jobs, lambda: None):
                add_counts(counts, report)
                yield action
        else:
            states = np.array([position.words() for position in positions])
            yield from team[0].choose_batch(positions[0].game, states, np.array(seeds)).tolist()


def grade(
    game: str | Game,
    agent: AgentLike,
    positions: int | None = None,
    *,
    file: File | None = None,
    seed: int | None = None,
    seconds: float = 60.0,
    workers: int | None = None,
    on_position: Callable[[int], None] | None = None,
) -> Grade:
    """Measure how often an agent's move keeps the exact win, draw or loss.

    Args:
        game: A zero-sum game of two players without chance, or its spec.
        agent: In any form that `play_match` takes.
        positions: How many; by default all of `file`, or else a sample of 1,000 from random games.
        file: A file with a position on each line.
        seed: Fixes the sample and the agent's choices.
        seconds: The solver's budget for each position.
        workers: How many positions are solved at once; by default, one a core. A server is
            asked for as many at once, and by default for 8.
        on_position: Called after each position, with the number of all of them.

    Returns:
        The share of moves that kept the result, with its interval.

    Raises:
        ValueError: No solver fits the game, too many positions are past its budget, a line of the
            file is unreadable, or the agent played illegally.

    Examples:
        >>> boardgym_agents.grade("tictactoe", "solver", 50, seed=0).share
        1.0
    """
    rules = load_game(game)
    cores, seconds = worker_count(workers), time_limit("seconds", seconds)
    if positions is not None:
        positions = whole_number("positions", positions, 1, MAX_PROBLEMS)
    solvers, seed = [solver_for(rules, seconds) for _ in range(cores)], derive_seed(seed)
    verdicts, unsolved, counts = list[Verdict](), 0, dict[str, int]()
    most_unsolved = _MOST_UNSOLVED_IN_A_SAMPLE if file is None else 1
    with ready_agent(agent, rules) as player, ExitStack() as copies, ExitStack() as abandon:
        for solver in solvers:
            abandon.callback(solver.abandon)
        if file is None:
            count = positions or DEFAULT_POSITIONS
            problems = sample_problems(solvers[0], count, derive_seed(seed, _SAMPLE))
        else:
            limit = positions or MAX_PROBLEMS + 1
            problems = list(itertools.islice(read_problems(rules, file), limit))
            check_range(f"the number of positions in {file}", len(problems), 1, MAX_PROBLEMS)
        team = [player]
        for _ in range((workers or default_workers(is_remote=True)) - 1 if player.is_remote else 0):
            team.append(copies.enter_context(copy.deepcopy(player)))
            team[-1].prepare(rules)
        chosen = copies.enter_context(closing(_moves(team, problems, seed, counts)))
        moves = zip(problems, chosen, strict=True)
        with closing(run_in_order(_verdict, solvers, moves, abandon.close)) as judged:
            for verdict in judged:
                if isinstance(verdict, UnsolvedError):
                    unsolved += 1
                    is_telling = unsolved >= min(_FEWEST_UNSOLVED_TO_GIVE_UP, len(problems))
                    if is_telling and unsolved >= most_unsolved * (unsolved + len(verdicts)):
                        raise verdict
                else:
                    verdicts.append(verdict)
                if on_position:
                    on_position(len(problems))
    return _summary(verdicts, unsolved, counts)
