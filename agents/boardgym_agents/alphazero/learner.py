"""AlphaZero (Silver and others, 2018), by default with Gumbel search (Danihelka and others, 2022).

A net gives a policy p and a value v for each position. In self-play, a tree search that the net
guides finds a better policy π, and the game ends with a result z. The net is then trained toward
both: loss = (z - v)² - π·log p.
"""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any, ClassVar, NamedTuple

import numpy as np

from boardgym import BoardBatch, make_batch
from boardgym_agents import Agent, BatchSearch, nets
from boardgym_agents.learning import (
    Learner,
    RayWorkers,
    Replay,
    Report,
    Setup,
    ThreadWorkers,
    play_games,
    ramp,
    return_scale,
)
from boardgym_agents.nets import ANY_BOARD, RESNET, Architecture, Model, Net, State, Tensors, torch

from .agent import AlphaZeroAgent, evaluator
from .config import AlphaZeroConfig
from .examples import Examples, rotated
from .games import SelfPlayGames, columns_of
from .resignation import Resignation

MOVES_PER_ITERATION = 8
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

    examples: Examples
    played_out: Any  # rows for `Resignation.add`
    totals: Counter[str]


def _new_boards(architecture: Architecture, count: int, device: str) -> BoardBatch:
    """Boards go on a GPU only where one is named, and so never with the device `auto`."""
    return make_batch(
        architecture.game,  # type: ignore[arg-type]
        count,
        device=device if device.startswith("cuda") else "cpu",
        autoreset=False,
        observation="board_features" if architecture.has_features else "planes",
        threads=1,
        on_illegal="raise",
    )


def _net_maker(
    architecture: Architecture, config: AlphaZeroConfig, boards: BoardBatch
) -> Callable[[Tensors], Net]:
    """Returns a function from weights to the form of the net that is quickest in self-play."""
    device, game = config.selfplay_device or "cpu", nets.GameShape.of(architecture.game)
    if architecture.resnet and nets.find_device(device).type == "cpu" and not config.bfloat16:
        return lambda weights: nets.trained_net(architecture, Model("", game, {}, weights))
    net = nets.TorchNet(architecture, 0, device, config.bfloat16)
    net.freeze(fuse=boards.device != "cpu")

    def with_weights(weights: Tensors) -> Net:
        nets.load_net(net, weights)
        return net.evaluate if boards.device == "cpu" else torch.no_grad()(net.forward)  # type: ignore[return-value]

    return with_weights


class SelfPlay:
    """One worker: hundreds of games that move in step, so that the net sees them as a batch."""

    def __init__(self, net: Architecture, config: AlphaZeroConfig, boards: int, seed: int) -> None:
        self._config, self._totals = config, Counter[str]()
        batch = _new_boards(net, boards, config.selfplay_device or "cpu")
        self._rng = np.random.default_rng(seed)
        self._games = SelfPlayGames(batch, seed, config)
        self._net_with = _net_maker(net, config, batch)
        has_fast = config.fast_share or config.ownership_weight
        self._search = BatchSearch(
            batch,
            max(config.simulations, config.fast_simulations if has_fast else 0),
            config.search,
            seed,
            noise=config.noise,
            exploration=config.exploration,
            considered=config.considered,
            value_scale=config.value_scale,
            reuse=config.search == "puct",  # for Gumbel search the cache does as much
            symmetries=config.symmetries,
            cache=True,
            margin_utility=config.margin_utility,
        )

    def play(
        self, weights: Tensors, scale: float, resign_below: float, most_games: int,
        opponent: Agent | None = None,
    ) -> Played:  # fmt: skip
        """Plays a few moves on every board with these weights, and ends at most `most_games`."""
        games, search, totals, played_out = self._games, self._search, self._totals, []
        evaluate = evaluator(
            partial(self._timed, self._net_with(weights)), search.batch.game, scale
        )
        started, (lookups, hits) = time.perf_counter(), search.cache_counts
        totals.clear()
        search.reset()
        games.trajectories.make_room(MOVES_PER_ITERATION)
        for _ in range(MOVES_PER_ITERATION):
            if totals["games"] < most_games:
                self._move(evaluate, opponent)
                counts, rows = games.finish(resign_below, most_games - totals["games"])
                totals.update(counts)
                played_out.append(rows)
        totals.update(lookups=search.cache_counts[0] - lookups, hits=search.cache_counts[1] - hits)
        examples = games.trajectories.release()
        if self._config.ray not in (None, "none"):  # the learner may have no GPU
            examples = {name: column.cpu() for name, column in examples.items()}
        totals.update({"seconds": time.perf_counter() - started})
        return Played(examples, nets.to_numpy(torch.cat(played_out)), totals.copy())

    def _timed(self, net: Net, observations: Any) -> Any:
        started: Any = time.perf_counter()
        outputs = net(observations)
        self._totals["net_seconds"] += time.perf_counter() - started
        return outputs

    def _move(self, evaluate: Any, opponent: Agent | None) -> None:
        config, games = self._config, self._games

        # Search, with noise at the root so that any move may be tried. A forced move needs none.
        where = games.learners_turns(opponent)
        draws = torch.as_tensor(self._rng.random(len(where)), device=where.device)
        is_fast = (draws < config.fast_share) | games.is_decided
        budgets = torch.where(is_fast, config.fast_simulations, config.simulations)
        is_early = games.moves < config.temperature_moves
        heat = torch.where(is_early, config.temperature, config.final_temperature)
        found = self._search.run(
            evaluate,
            simulations=budgets * (games.choices > 1),
            temperature=heat if config.search == "puct" else 1.0,
            where=where,
        )

        # Keep the targets, and play a sample of π.
        games.record(where, found, has_policy=~is_fast)
        self._totals.update(moves=int(where.sum()), steps=int((games.choices > 0).sum()))
        games.play(where, found.actions, opponent)


class AlphaZeroLearner(Learner):
    """Each call of `learn` is one iteration: self-play, then training, then perhaps the gate."""

    name = "alphazero"
    Config = AlphaZeroConfig
    machine_options = ("workers", "selfplay_device", "ray", "bfloat16")
    net_options = ("net", "width", "blocks")
    resnet_defaults: ClassVar[dict[str, Any]] = {
        "width": 32, "blocks": 4, "optimiser": "muon", "batch_size": 256, "boards": 128,
    }  # fmt: skip
    gpu_defaults: ClassVar[dict[str, Any]] = {"boards": 2048, "batch_size": 2048}
    evaluation_games = 40
    config: AlphaZeroConfig

    def __init__(self, setup: Setup, config: AlphaZeroConfig) -> None:
        from .optimisers import new_optimisers  # here, so that listing the options needs no torch

        super().__init__(setup, config)
        game = self._game = setup.game
        if game.has_hidden_information:
            raise ValueError(
                f"{game.name} has hidden information, which alphazero cannot learn; use ppo"
            )
        architecture = nets.policy_value_net(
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
            nets.find_device(config.selfplay_device or setup.device)
        self._net = nets.TorchNet(architecture, setup.seed, setup.device, config.bfloat16)
        self._optimisers = new_optimisers(self._net, config.optimiser, config.l2)
        self._boards = _new_boards(architecture, 1, setup.device)  # it shows stored states
        self._boards.reset()
        columns = columns_of(self._boards, config)
        self._replay = Replay(config.replay, self._boards.device, **columns)
        self._resignation = Resignation(config.resign if game.is_two_player_zero_sum else 0)
        self._playing = nets.net_tensors(self._net)  # the weights that self-play uses
        self._workers: ThreadWorkers | RayWorkers | None = None
        self._rng = np.random.default_rng(setup.seed)
        self._scale = return_scale(game)
        self._steps = self._iterations = 0
        self._credit = 0.0  # the positions that may yet be drawn for training

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        config, totals = self.config, Counter[str]()

        # 1. Self-play, whose positions go to the replay.
        workers = self._workers = self._workers or self._start_workers(games)
        job = self._playing, self._scale, self._resignation.threshold
        results = workers.play(
            *job, max(1, games // config.workers), opponent, is_thread_safe=opponent is None
        )
        added_before = self._replay.added
        for played in results:
            totals.update(played.totals)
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
            self._playing = nets.net_tensors(self._net)

        metrics |= {name: totals[a] / totals[b] for name, (a, b) in _RATIOS.items() if totals[b]}
        metrics |= workers.metrics | {"learning_rate": rate}
        return Report(totals["games"], metrics, totals["steps"])

    def _train(
        self, new: int, rate: float, workers: ThreadWorkers | RayWorkers
    ) -> dict[str, float]:
        """On a cluster the batch grows with the actors, and the steps end before any must wait."""
        size = self.config.batch_size * math.isqrt(max(1, workers.actors))
        losses: list[dict[str, torch.Tensor]] = []
        self._credit += new * self.config.reuse
        while self._credit > 0 and not (losses and workers.need_jobs()):
            self._steps, self._credit = self._steps + 1, self._credit - size
            warm_up = min(1, self._steps / _WARM_UP_STEPS)
            losses.append(self._step(self._sample(size), rate * warm_up))
        self._credit = min(self._credit, 0)
        names = losses[0] if losses else ()
        means = {name: torch.stack([step[name] for step in losses]).mean().item() for name in names}
        return means | {"new_positions": new, "trained_positions": size * len(losses)}

    def _sample(self, count: int) -> Examples:
        """Draws from the window of recent positions, and shows each under a random symmetry."""
        replay, rng = self._replay, self._rng
        window = min(len(replay), math.ceil(_WINDOW_SHARE * replay.added) + count)
        batch = replay.take(replay.added - 1 - rng.integers(window, size=count))
        states = torch.cat([batch.pop("states"), batch.pop("checksums")], dim=1)
        symmetries = rng.integers(2**31, size=count) if self.config.symmetries else None
        inputs, legal, movers, cells = map(
            torch.as_tensor, self._boards.observe(states, symmetries)
        )
        used = int((legal.amax(0) >= 0).sum())
        examples = {
            "inputs": inputs.float(),
            "legal": legal[:, :used],  # the actions, and -1 past the last
            "pi": batch["policies"][:, :used].float(),
            "z": rotated(batch["values"], movers) / self._scale,
            "margins": rotated(batch["margins"], movers)[:, 0],
            "owners": batch["ownership"].gather(1, cells) if "ownership" in batch else cells[:, :0],
        }
        return {name: column.to(self._net.device) for name, column in examples.items()}

    def _step(self, batch: Examples, learning_rate: float) -> dict[str, torch.Tensor]:
        """Takes one gradient step. The optimisers apply L2 as weight decay."""
        losses = self.losses(**batch)
        self._net.zero_grad()
        losses["loss"].backward()
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = learning_rate
            optimiser.step()
        return {name: value.detach() for name, value in losses.items()}

    def losses(
        self, inputs: torch.Tensor, legal: torch.Tensor, pi: torch.Tensor, z: torch.Tensor,
        margins: torch.Tensor, owners: torch.Tensor,
    ) -> dict[str, torch.Tensor]:  # fmt: skip
        """Returns `loss`, which is minimised, and its parts, which are logged.

        It is (z - v)² - π·log p, plus the squared errors of the auxiliary targets that are known.
        """
        config, game = self.config, self._game
        sizes = game.num_actions, game.num_players, 1, owners.shape[1]
        logits, v, margin, owner = self._net(inputs).split(sizes, dim=1)
        log_p = logits.gather(1, legal.clamp(min=0)).masked_fill(legal < 0, _MASKED).log_softmax(1)
        losses = {"policy_loss": -(pi * log_p).sum(1).mean()}
        losses["value_loss"] = (v.tanh() - z).square().mean()
        loss = losses["policy_loss"] + config.value_weight * losses["value_loss"]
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
        agents = [self.agent(nets.net_tensors(self._net)), *[self.agent()] * (game.num_players - 1)]
        match = play_games(
            game, agents, config.gate_games, seed=self._seed(), opening_moves=config.opening_moves
        )
        returns = [played.returns[played.seating.index(0)] for played in match]
        return 0.5 + fmean(returns) / game.max_return / 2

    # The rest is workers and checkpoints.

    def _seed(self) -> int:
        return int(self._rng.integers(2**63))

    def _start_workers(self, games: int) -> ThreadWorkers | RayWorkers:
        device = self.config.selfplay_device or self.setup.device
        config = replace(self.config, selfplay_device=device)
        boards = min(config.boards, max(1, games // config.workers))
        new_actor = partial(SelfPlay, self._net.architecture, config, boards)
        if config.ray in (None, "none"):
            return ThreadWorkers(new_actor, self._seed, config.workers)
        uses_gpu = "cuda" in (str(self._net.device) if device == "auto" else device)
        return RayWorkers(new_actor, self._seed, config.workers, config.ray, uses_gpu)

    def close(self) -> None:
        if self._workers:
            self._workers.close()
            self._workers = None

    def model(self, weights: Tensors | None = None) -> Model:
        config = self.config
        layout = {"net": nets.net_label(config.net), "width": config.width, "blocks": config.blocks}
        settings: dict[str, Any] = {"layout": layout, "symmetries": config.symmetries}
        if resnet := self._net.architecture.resnet:
            layout |= {"features": resnet.board.has_features, "pooling": resnet.pooling}
            settings[ANY_BOARD] = resnet.board.signature
        settings |= {"margin_utility": config.margin_utility} if config.margin_utility else {}
        settings |= {"scale": self._scale} if self._scale != self._game.max_return else {}
        return self.new_model(settings, weights or self._playing)

    def evaluation_settings(self) -> dict[str, Any]:
        return {"simulations": self.config.simulations}

    def agent(self, weights: Tensors | None = None) -> Agent:
        return AlphaZeroAgent(self.model(weights), self.config.simulations, net=self.config.net)

    def state(self) -> State:
        replay = {
            name: rows for name, rows in self._replay.tensors().items() if name != "checksums"
        }
        tensors = nets.prefixed("replay", replay)
        tensors |= nets.prefixed("net", nets.net_tensors(self._net))
        tensors["resignation"] = self._resignation.record
        for index, optimiser in enumerate(self._optimisers):
            tensors |= nets.prefixed(f"optimiser{index}", nets.optimiser_tensors(optimiser))
        # "stints" is the stored name of the iterations.
        counts = {"positions": self._replay.added, "steps": self._steps, "stints": self._iterations}
        return State(
            tensors, counts | {"credit": self._credit, "rng": self._rng.bit_generator.state}
        )

    def restore(self, model: Model, state: State) -> None:
        self.start_from(model)
        nets.load_net(self._net, nets.under("net", state.tensors))
        for index, optimiser in enumerate(self._optimisers):
            nets.load_optimiser(optimiser, nets.under(f"optimiser{index}", state.tensors))
        replay = nets.under("replay", state.tensors)
        replay["checksums"] = self._boards.checksums(replay["states"])
        self._replay.restore(replay, state.values["positions"])
        self._resignation.add(state.tensors["resignation"])
        self._steps, self._iterations = state.values["steps"], state.values["stints"]
        earned = self._replay.added * self.config.reuse - self._steps * self.config.batch_size
        self._credit = state.values.get("credit", earned)
        self._rng.bit_generator.state = state.values["rng"]

    @classmethod
    def shape_of(cls, model: Model) -> dict[str, Any]:
        layout = model.settings["layout"]
        return {key: layout[key] for key in ("width", "blocks")} if layout["net"] == RESNET else {}

    def start_from(self, model: Model) -> None:
        fresh = nets.net_tensors(self._net)
        self._scale = model.setting("scale", float, self._game.max_return)
        # Either run may lack the heads for ownership and for actions on no cell. Added blocks start
        # as the identity.
        heads = ("ownership.", "logits.")
        theirs = {k: t for k, t in model.tensors.items() if k in fresh or not k.startswith(heads)}
        may_lack = (*heads, "layer", "pool") if self._net.architecture.resnet else ()
        nets.load_net(
            self._net, {k: t for k, t in fresh.items() if k.startswith(may_lack)} | theirs
        )
        self._playing = nets.net_tensors(self._net)
