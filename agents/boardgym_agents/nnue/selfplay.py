"""The actor that plays games for the learner, in a thread or on a cluster."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from boardgym import Game, Position
from boardgym.core.rng import derive_seed, new_rng
from boardgym.native.arrays import Array, Ints
from boardgym_agents.agent import Agent
from boardgym_agents.nets.model import Tensors
from boardgym_agents.nets.quantised import QuantisedNet, Weights
from boardgym_agents.nets.sparse_inputs import SparseInputs
from boardgym_agents.nnue import games
from boardgym_agents.nnue.config import NNUEConfig
from boardgym_agents.search.pvs import table, techniques
from boardgym_agents.search.pvs.worker import Worker, heuristic_of

_NODES_A_JOB = 2_000_000  # about a second
_LEAST_NODES_A_GAME = 5000  # what the work around a game is worth
_HARD_LIMIT = 10  # times `nodes`, at which a search stops in the middle of a depth
_TABLE_BYTES_A_NODE, _MAX_TABLE_MB = 256, 64


class Job(NamedTuple):
    seed: int
    games: int
    """The most to play."""
    generation: int
    champion: Weights | None
    """`None` stands for the game's heuristic."""
    challenger: Weights | None
    """If given, it meets the champion from both sides of each opening."""
    opponent: Agent | None


@dataclass
class Played:
    generation: int
    games: int = 0
    moves: int = 0
    nodes: int = 0
    gate_points: list[float] = field(default_factory=list)
    """The challenger's, game by game."""
    positions: Tensors = field(default_factory=dict)
    """Rows for the replay."""


class _Player:
    """A search whose evaluator can change."""

    def __init__(self, game: Game, config: NNUEConfig) -> None:
        megabytes = min(config.nodes * _TABLE_BYTES_A_NODE / 2**20, _MAX_TABLE_MB)
        self._game, self._declared = game, config.features
        self.worker = Worker(game, techniques.ALL, table.allocate(megabytes))
        self.worker.set(soft_nodes=config.nodes, max_nodes=_HARD_LIMIT * config.nodes)
        if config.margin_scale and (margin := game.compiled.margin()):
            self.worker.set(margin=margin.entry)

    def take(self, weights: Weights | None) -> None:
        if weights is None:
            evaluator = heuristic_of(self._game)
        else:
            self._net = QuantisedNet(self._game, self._declared, weights)
            evaluator = self._net.evaluator
        self.worker.evaluate_with(evaluator, is_net=True)  # targets are all on the net's scale


class Actor:
    """What it plays follows from its number and the job, so a resumed run repeats."""

    def __init__(self, game: Game, config: NNUEConfig, features: int, number: int) -> None:
        compiled = game.compiled
        self._game, self._config, self._number = game, config, number
        self._champion, self._challenger = _Player(game, config), _Player(game, config)
        self._inputs = SparseInputs(game, config.features, config.buckets, features)
        self._start = game.position()
        self._last_seed, self._repeats = -1, 0
        self._log = games.Log(
            table=compiled.table,
            reader=self._inputs.address,
            margin_scale=float(config.margin_scale),
            board=self._start.words(),
            states=np.zeros((config.max_plies, compiled.words), np.int64),
            plies=np.zeros(config.max_plies, games.PLY),
            actions=np.zeros(compiled.branches, np.int64),
        )

    def play(self, job: Job) -> Played:
        # A cluster may hand an actor the same job twice.
        self._repeats = self._repeats + 1 if job.seed == self._last_seed else 0
        self._last_seed, seed = job.seed, derive_seed(job.seed, self._number, self._repeats)
        self._champion.take(job.champion)
        if job.challenger is not None:
            self._challenger.take(job.challenger)
        played, rows = Played(job.generation), []
        per_opening = 1 if job.challenger is None and job.opponent is None else 2
        while played.games < job.games and played.nodes < _NODES_A_JOB:
            opening = derive_seed(seed, played.games)
            rows += [self._play_game(job, opening, seat, played) for seat in range(per_opening)]
            if job.opponent:  # its time is not in the nodes
                break
        played.positions = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
        return played

    def _seats(self, job: Job, seat: int) -> Ints:
        """The champion has `seat`, and the other too unless the job names a player for it."""
        other = self._champion if job.challenger is None else self._challenger
        for player in {self._champion, other}:
            player.worker.forget()
        seats = np.full(2, 0 if job.opponent else other.worker.address, np.int64)
        seats[seat] = self._champion.worker.address
        return seats

    def _play_game(self, job: Job, seed: int, seat: int, played: Played) -> dict[str, Array]:
        config, log, seats = self._config, self._log, self._seats(job, seat)
        rng, draws = new_rng(seed), np.random.default_rng(seed)
        position = self._start
        while position.is_chance:
            outcomes, odds = zip(*position.chance_outcomes(), strict=True)
            position = position.child(draws.choice(outcomes, p=odds))
        log.board[:] = position.words()
        opening = int(draws.integers(config.opening_moves // 2, config.opening_moves + 1))
        played.moves += games.play_at_random(log, opening, rng)
        epsilon = float(config.epsilon) if job.challenger is None else 0.0
        adjudicates, length, nodes = draws.random() < config.adjudicate, 0, 0
        if job.opponent:
            job.opponent.reset(seed)
        for _ in range(config.max_plies):
            length, more = games.play_on(log, length, seats, epsilon, adjudicates, rng)
            position, nodes = Position(self._game, log.board.copy()), nodes + more
            if position.is_over or job.opponent is None or seats[position.player]:
                break
            log.board[:] = position.child(job.opponent.act(position)).words()
            played.moves += 1

        plies = log.plies[:length]
        if position.is_over:
            result = games.final_value(log, int(seats[seat]))
            winner = np.sign(result)
        else:
            result = float(plies["value"][-1]) if length else 0.0
            winner = round(result)
        games.write_targets(plies, result, float(config.lam), float(config.result_weight))
        played.games, played.moves = played.games + 1, played.moves + length
        played.nodes += max(nodes, _LEAST_NODES_A_GAME)
        if job.challenger is not None:
            played.gate_points.append(float(1 + (winner if seat else -winner)) / 2)
        calm = np.flatnonzero(plies["is_calm"])
        labels = {name: plies[name][calm] for name in ("mover", "bucket", "target")}
        return {"state": log.states[calm, : self._inputs.words], **labels}
