"""AlphaZero (Silver and others, 2018), by default with Gumbel search (Danihelka and others, 2022).

A net gives a policy p and a value v for each position. In self-play, a tree search that the net
guides finds a better policy π, and the game ends with a result z. The net is then trained toward
both: loss = (z - v)² - π·log p.
"""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any, ClassVar, NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core.rng import derive_seed
from boardgym.native.arrays import Array, Ints
from boardgym_agents.agent import Agent
from boardgym_agents.alphazero.agent import AlphaZeroAgent
from boardgym_agents.alphazero.config import AlphaZeroConfig
from boardgym_agents.alphazero.examples import Batch, as_batch, example_columns
from boardgym_agents.alphazero.games import SelfPlayGames
from boardgym_agents.alphazero.policy import dirichlet, softmax
from boardgym_agents.alphazero.resignation import Resignation
from boardgym_agents.alphazero.search import BatchSearch
from boardgym_agents.alphazero.selection import Rule
from boardgym_agents.learning.learner import Learner, Report, Setup, ramp
from boardgym_agents.learning.replay import Replay
from boardgym_agents.learning.workers import RayWorkers, ThreadWorkers, Workers
from boardgym_agents.nets import torch_state
from boardgym_agents.nets.architectures import Architecture, policy_value_net
from boardgym_agents.nets.board import RESNET
from boardgym_agents.nets.inference import Net, trained_net
from boardgym_agents.nets.inputs import InputWriter
from boardgym_agents.nets.model import ANY_BOARD, GameShape, Model, State, Tensors, prefixed, under
from boardgym_agents.nets.own import net_label
from boardgym_agents.nets.torch_state import load_net, net_tensors, torch
from boardgym_agents.playing import play_games
from boardgym_agents.search.agent import require_perfect_information

MOVES_AN_ITERATION = 8
_TOTAL_ALPHA = 10  # of the Dirichlet noise, over all legal actions
_WINDOW_SHARE = 0.4  # the replay window grows with the run, so that weak games soon drop out
_WARM_UP_STEPS = 50
_STEADY_SHARE = 1 / 3
_MASKED = -1e9
_RATIOS = {  # metrics of self-play, each as one of its totals over another
    "net_share": ("net_seconds", "seconds"),
    "cache_hit_rate": ("hits", "lookups"),
    "moves_a_second": ("moves", "seconds"),
    "resigned": ("resignations", "games"),
}


class Played(NamedTuple):
    """What one worker's self-play gave in one iteration."""

    examples: Tensors
    played_out: Array  # rows for `Resignation.add`
    totals: Counter[str]


def _net_maker(architecture: Architecture, config: AlphaZeroConfig) -> Callable[[Tensors], Net]:
    """From weights to the form of the net that is quickest on the device of self-play."""
    device, game = config.selfplay_device or "cpu", GameShape.of(architecture.game)
    if architecture.resnet and device == "cpu" and not config.bfloat16:
        return lambda weights: trained_net(architecture, Model("", game, {}, weights))
    from boardgym_agents.nets.torch_net import TorchNet

    net = TorchNet(architecture, 0, device, config.bfloat16)
    net.freeze()

    def with_weights(weights: Tensors) -> Net:
        load_net(net, weights)
        return net.evaluate

    return with_weights


class SelfPlay:
    """One worker: hundreds of games that move in step, so that the net sees them as a batch."""

    def __init__(
        self, game: Game, net: Architecture, config: AlphaZeroConfig, boards: int, seed: int
    ) -> None:
        self._config, self._rng = config, np.random.default_rng(seed)
        self._net_with = _net_maker(net, config)
        is_gumbel = config.search == "gumbel"
        rule = Rule(
            is_gumbel, float(config.exploration), 0.0 if is_gumbel else float(config.noise),
            config.considered, float(config.value_scale),
        )  # fmt: skip
        has_fast = config.fast_share or config.ownership_weight
        most = max(config.simulations, config.fast_simulations if has_fast else 0)
        self._search = BatchSearch(
            game, rule, boards, most, config.symmetries, net.has_features, config.margin_utility
        )
        self._games = SelfPlayGames(game, boards, seed, config)

    def play(self, weights: Tensors, resign_below: float, opponent: Agent | None = None) -> Played:
        """A few moves on every board, by the net with these weights."""
        net = self._net_with(weights)
        started, cache_salt = time.perf_counter(), int(self._rng.integers(2**63))
        games, totals, played_out = self._games, self._search.totals, list[tuple[float, bool]]()
        totals.clear()
        for _ in range(MOVES_AN_ITERATION):
            if len(rows := games.let_reply(opponent)):
                self._move(net, rows, cache_salt)
            totals.update(games.finish(resign_below, played_out), moves=len(rows))
        examples, seconds = games.trajectories.release(), time.perf_counter() - started
        totals.update({"seconds": seconds})
        return Played(examples, np.array(played_out, np.float32).reshape(-1, 2), totals)

    def _move(self, net: Net, rows: Ints, cache_salt: int) -> None:
        config, search, games, rng = self._config, self._search, self._games, self._rng

        # Search, with noise at the root so that any move may be tried. A forced move needs none.
        seeds = rng.integers(2**63, size=len(rows))
        choices = search.begin(rows, games.states[rows], seeds, cache_salt)
        is_fast = (rng.random(len(rows)) < config.fast_share) | games.is_decided[rows]
        budgets = np.where(is_fast, config.fast_simulations, config.simulations) * (choices > 1)
        noise: Array = np.zeros((len(rows), search.width), np.float32)
        most = choices.max()
        if config.search == "gumbel":
            noise[:, :most] = rng.gumbel(size=(len(rows), most))
        else:
            noise[:, :most] = dirichlet(rng, np.minimum(1, _TOTAL_ALPHA / choices), choices, most)
        roots = search.run(net, rows, budgets, noise)

        # Keep the targets: the improved policy π, and the value of the best move.
        logits, policies = roots.policy_logits(), np.zeros(noise.shape, np.float16)
        policies[:, : logits.shape[1]] = softmax(logits) * ~is_fast[:, None]
        games.record(rows, policies, roots.values[roots.pick(logits)], roots.solved)

        # Play a sample of π. Gumbel search draws it with the very noise that it searched with.
        if config.search == "puct":
            is_early = games.moves[rows, None] < config.temperature_moves
            temperature = np.where(is_early, config.temperature, config.final_temperature)
            noise = temperature * rng.gumbel(size=logits.shape)
        games.play(rows, roots.actions[roots.pick(logits, noise)])


class AlphaZeroLearner(Learner):
    """Each call of `learn` is one iteration: self-play, then training, then perhaps the gate."""

    name = "alphazero"
    Config = AlphaZeroConfig
    machine_options = ("workers", "selfplay_device", "ray", "bfloat16")
    net_options = ("net", "width", "blocks")
    resnet_defaults: ClassVar[dict[str, Any]] = {
        "width": 32, "blocks": 4, "optimiser": "muon", "batch_size": 256, "boards": 128,
    }  # fmt: skip
    evaluation_games = 40
    config: AlphaZeroConfig

    def __init__(self, setup: Setup, config: AlphaZeroConfig) -> None:
        # Here, so that listing the options needs no torch.
        from boardgym_agents.alphazero.optimisers import new_optimisers
        from boardgym_agents.nets.torch_net import TorchNet

        super().__init__(setup, config)
        game = self._game = setup.game
        require_perfect_information(game, self.name)
        architecture = policy_value_net(
            game, config.net, config.width, config.blocks, config.features, config.pooling,
            has_ownership := config.ownership_weight > 0,
        )  # fmt: skip
        if has_ownership and not game.rules.ownership:
            raise ValueError(f"{game.name} declares no ownership, so ownership_weight must be 0")
        if config.margin_utility and not game.rules.margin:
            raise ValueError(f"{game.name} declares no margin, so margin_utility must be 0")
        if architecture.factory and config.margin_weight:
            raise ValueError("a net of your own predicts no margin, so margin_weight must be 0")
        if config.gate and not (game.zero_sum and game.num_players > 1):
            raise ValueError(f"a gate is a match between rivals, and {game.name} has none")
        if config.ray in (None, "none"):
            torch_state.find_device(config.selfplay_device or setup.device)
        self._net = TorchNet(architecture, setup.seed, setup.device, config.bfloat16)
        self._optimisers = new_optimisers(self._net, config.optimiser, config.l2)
        self._replay = Replay(config.replay, **example_columns(game, has_ownership))
        self._inputs = InputWriter.allocate(game, architecture.has_features, config.symmetries)
        self._resignation = Resignation(config.resign if game.is_two_player_zero_sum else 0)
        self._playing = net_tensors(self._net)  # the weights that self-play uses
        self._workers: Workers | None = None
        self._rng = np.random.default_rng(setup.seed)
        self._steps = self._iterations = 0
        self._credit = 0.0  # the positions that may yet be drawn for training

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        config, totals = self.config, Counter[str]()

        # 1. Self-play, whose positions go to the replay.
        workers = self._workers = self._workers or self._start_workers(games)
        job = self._playing, self._resignation.threshold, opponent
        results = workers.play(*job, is_thread_safe=opponent is None)
        added_before = self._replay.added
        for played in results:
            totals.update(played.totals)
            if played.examples:
                self._replay.add(**played.examples)
        metrics = self._resignation.add(np.concatenate([played.played_out for played in results]))

        # 2. Training, for as many steps as the new positions have earned.
        decay = max(0.0, progress - _STEADY_SHARE) / (1 - _STEADY_SHARE)
        rate = config.learning_rate * ramp(1, config.final_rate, decay)
        metrics |= self._train(self._replay.added - added_before, rate, workers)

        # 3. The new weights take over self-play: at once, or when they win the gate's match.
        self._iterations += 1
        if config.gate and self._iterations % config.gate_every == 0:
            metrics["gate_score"] = self._gate_score()
        if metrics.get("gate_score", 0) >= config.gate:
            self._playing = net_tensors(self._net)

        metrics |= {name: totals[a] / totals[b] for name, (a, b) in _RATIOS.items() if totals[b]}
        return Report(totals["games"], metrics | workers.metrics | {"learning_rate": rate})

    def _train(self, new: int, rate: float, workers: Workers) -> dict[str, float]:
        """On a cluster the batch grows with the actors, and the steps end before any must wait."""
        size = self.config.batch_size * math.isqrt(max(1, workers.actors))
        losses: list[dict[str, float]] = []
        self._credit += new * self.config.reuse
        with torch_state.seeded(derive_seed(self.setup.seed, self._steps)):  # for dropout
            while self._credit > 0 and not (losses and workers.need_jobs()):
                self._steps, self._credit = self._steps + 1, self._credit - size
                warm_up = min(1, self._steps / _WARM_UP_STEPS)
                losses.append(self._step(self._sample(size), rate * warm_up))
        self._credit = min(self._credit, 0)
        means = {name: fmean(step[name] for step in losses) for name in (losses or [{}])[0]}
        return means | {"new_positions": new, "trained_positions": size * len(losses)}

    def _sample(self, count: int) -> Batch:
        """Uniformly from the window of recent positions."""
        replay = self._replay
        window = min(len(replay), math.ceil(_WINDOW_SHARE * replay.added) + count)
        examples = replay.take(replay.added - 1 - self._rng.integers(window, size=count))
        return as_batch(self._game, examples, self._inputs, self._rng)

    def _step(self, batch: Batch, learning_rate: float) -> dict[str, float]:
        """One gradient step. The optimisers apply L2 as weight decay."""
        losses = self._losses(batch)
        self._net.zero_grad()
        losses["loss"].backward()
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = learning_rate
            optimiser.step()
        return {name: value.item() for name, value in losses.items()}

    def _losses(self, batch: Batch) -> dict[str, "torch.Tensor"]:
        """(z - v)² - π·log p, and the squared errors of the auxiliary targets that are known."""
        config, game, device = self.config, self._game, self._net.device
        inputs, legal, pi, z, margins, owners = (torch.from_numpy(c).to(device) for c in batch)
        sizes = game.num_actions, game.num_players, 1, owners.shape[1]
        logits, v, margin, owner = self._net(inputs).split(sizes, dim=1)
        log_p = logits.gather(1, legal.clamp(min=0)).masked_fill(legal < 0, _MASKED).log_softmax(1)
        losses = {"policy_loss": -(pi * log_p).sum(1).mean()}
        losses["value_loss"] = (v.tanh() - z).square().mean()
        loss = losses["policy_loss"] + losses["value_loss"]
        for name, weight, guess, target in (
            ("margin_loss", config.margin_weight, margin[:, 0], margins),
            ("ownership_loss", config.ownership_weight, owner.tanh(), owners),
        ):
            if weight:
                losses[name] = ((guess - target.nan_to_num()) * target.isfinite()).square().mean()
                loss = loss + weight * losses[name]
        return losses | {"loss": loss}

    def _gate_score(self) -> float:
        """The new net's mean return against the one that plays, scaled so that even is 0.5."""
        game, config = self._game, self.config
        agents = [self.agent(net_tensors(self._net)), *[self.agent()] * (game.num_players - 1)]
        match = play_games(
            game, agents, config.gate_games, seed=self._seed(), opening_moves=config.opening_moves
        )
        returns = [played.returns[played.seating.index(0)] for played in match]
        return 0.5 + fmean(returns) / game.max_return / 2

    # The rest is workers and checkpoints.

    def _seed(self) -> int:
        return int(self._rng.integers(2**63))

    def _start_workers(self, games: int) -> Workers:
        device = self.config.selfplay_device or str(self._net.device)
        config = replace(self.config, selfplay_device=device)
        boards = min(config.boards, max(1, games // config.workers))
        new_actor = partial(SelfPlay, self._game, self._net.architecture, config, boards)
        if config.ray in (None, "none"):
            return ThreadWorkers(new_actor, self._seed, config.workers)
        return RayWorkers(new_actor, self._seed, config.workers, config.ray, "cuda" in device)

    def close(self) -> None:
        if self._workers:
            self._workers.close()
            self._workers = None

    def model(self, weights: Tensors | None = None) -> Model:
        config = self.config
        layout = {"net": net_label(config.net), "width": config.width, "blocks": config.blocks}
        settings: dict[str, Any] = {"layout": layout, "symmetries": config.symmetries}
        if resnet := self._net.architecture.resnet:
            layout |= {"features": resnet.board.has_features, "pooling": resnet.pooling}
            settings[ANY_BOARD] = resnet.board.signature
        settings |= {"margin_utility": config.margin_utility} if config.margin_utility else {}
        return self.new_model(settings, weights or self._playing)

    def agent(self, weights: Tensors | None = None) -> Agent:
        return AlphaZeroAgent(self.model(weights), self.config.simulations, net=self.config.net)

    def state(self) -> State:
        tensors = prefixed("replay", self._replay.tensors())
        tensors |= prefixed("net", net_tensors(self._net))
        tensors["resignation"] = self._resignation.record
        for index, optimiser in enumerate(self._optimisers):
            tensors |= prefixed(f"optimiser{index}", torch_state.optimiser_tensors(optimiser))
        # "stints" is the stored name of the iterations.
        counts = {"positions": self._replay.added, "steps": self._steps, "stints": self._iterations}
        return State(
            tensors, counts | {"credit": self._credit, "rng": self._rng.bit_generator.state}
        )

    def restore(self, model: Model, state: State) -> None:
        self.start_from(model)
        load_net(self._net, under("net", state.tensors))
        for index, optimiser in enumerate(self._optimisers):
            torch_state.load_optimiser(optimiser, under(f"optimiser{index}", state.tensors))
        self._replay.restore(under("replay", state.tensors), state.values["positions"])
        self._resignation.add(state.tensors["resignation"])
        self._steps, self._iterations = state.values["steps"], state.values["stints"]
        earned = self._replay.added * self.config.reuse - self._steps * self.config.batch_size
        self._credit = state.values.get("credit", earned)
        self._rng.bit_generator.state = state.values["rng"]

    @classmethod
    def shape_of(cls, model: Model) -> dict[str, Any]:
        layout = model.settings["layout"]
        return {"blocks": layout["blocks"]} if layout["net"] == RESNET else {}

    def start_from(self, model: Model) -> None:
        fresh = net_tensors(self._net)
        # Either run may lack the head for ownership. Added blocks start as the identity.
        theirs = {k: t for k, t in model.tensors.items() if k in fresh or "ownership." not in k}
        may_lack = ("ownership.", "layer", "pool") if self._net.architecture.resnet else ()
        load_net(self._net, {k: t for k, t in fresh.items() if k.startswith(may_lack)} | theirs)
        self._playing = net_tensors(self._net)
