"""Deep Q-learning (Mnih et al., 2015), with action masks, on batches of whole games."""

import copy
from dataclasses import dataclass
from math import ceil
from statistics import fmean
from typing import Any

import numpy as np

from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range
from boardgym.native.arrays import Array, Ints
from boardgym_agents.agent import Agent
from boardgym_agents.dqn.agent import DQNAgent
from boardgym_agents.dqn.kinds import (
    NO_NET,
    Inputs,
    Router,
    feature_writer,
    seen_by_net,
    values_by_kind,
)
from boardgym_agents.dqn.shaping import check_shaping, potentials, shaped
from boardgym_agents.dqn.transitions import NO_ACTION, Batch, Transitions, columns
from boardgym_agents.learning.episodes import check_minimax, link, play_games
from boardgym_agents.learning.learner import Learner, Report, Setup, ramp
from boardgym_agents.learning.replay import bytes_a_row
from boardgym_agents.learning.views import View, pick
from boardgym_agents.nets import torch_state
from boardgym_agents.nets.architectures import q_net
from boardgym_agents.nets.board import RESNET
from boardgym_agents.nets.inference import Net, trained_net
from boardgym_agents.nets.model import ANY_BOARD, Model, State, prefixed, under
from boardgym_agents.nets.own import NetChoice, net_label
from boardgym_agents.nets.torch_state import torch

MAX_LAYERS = 32
_DEFAULT_REPLAY_BYTES = 128 * 2**20
_DEFAULT_BYTES_A_STEP = 2**16


@dataclass(frozen=True)
class DQNConfig:
    """The options of `dqn`. Each schedule is a straight line over the run."""

    net: NetChoice = "mlp"
    """`mlp`, `conv`, `board-resnet`, or a net of your own, which ignores the next three options."""
    hidden: tuple[int, ...] = (128, 128)
    """The widths of the fully connected layers."""
    channels: tuple[int, ...] = (32, 32)
    """With `net=conv`: those of the 3×3 convolutions that come first. With `board-resnet`: the
    width, once for each residual block."""
    dueling: bool = True
    """Split a value into the position's and the action's advantage (Wang et al., 2016)."""
    double: bool = True
    """Let the trained net choose the target's action (van Hasselt et al., 2016)."""
    masked: bool = True
    """If false, the net is never shown a mask, and a legal move replaces an illegal choice."""
    penalty: float = 1.5
    """Without masks, an illegal choice is trained toward minus this."""
    minimax: bool = False
    """In zero-sum self-play, learn the values against best play, not against the exploring self."""
    discount: float = 0.99
    """γ, for each decision."""
    steps: int = 1
    """The n of n-step returns: how many decisions ahead a target's value is taken."""
    shaping: float = 0.0
    """From 0 to 1: pay each decision this share of the change in the game's default heuristic."""
    learning_rate: float = 1e-3
    """Adam's, at the start."""
    final_learning_rate: float = 1e-4
    """At the end."""
    epsilon: float = 1.0
    """The chance of a random move, at the start."""
    final_epsilon: float = 0.1
    """After `exploration_span`."""
    exploration_span: float = 0.5
    """The part of the run, or of a stage, over which epsilon falls."""
    replay: int = 100_000
    """How many of the latest decisions batches are drawn from."""
    batch_size: int = 128
    """Decisions in a gradient step."""
    reuse: float = 4.0
    """How often a decision is trained on, on average."""
    target_interval: int = 100
    """Gradient steps between two copies to the target net."""
    symmetries: bool = True
    """Train on random symmetric images of the decisions."""
    boards: int = 64
    """Games that are played at once, between two spells of training."""
    kinds: tuple[str, ...] = ()
    """A net for each of these kinds of decision; if empty, one net for all."""
    staged: bool = True
    """Bring in the `kinds` one after another, in equal parts of the run."""
    fallback: str = "random"
    """The agent that makes the decisions of other kinds."""
    threads: int = 1
    """Torch's, on the CPU. Only a large net gains from more."""

    def __post_init__(self) -> None:
        for name in ("discount", "epsilon", "final_epsilon", "exploration_span", "shaping"):
            check_range(name, getattr(self, name), 0, 1)
        for name in ("penalty", "learning_rate", "final_learning_rate"):
            check_range(name, getattr(self, name), 0, 10**30)
        for name in ("hidden", "channels"):
            check_range(f"the number of layers in {name}", len(getattr(self, name)), 0, MAX_LAYERS)
            for width in getattr(self, name):
                check_range(f"each number in {name}", width, 1, 16_384)
        check_range("steps", self.steps, 1, 1000)
        check_range("batch_size", self.batch_size, 1, 65_536)
        check_range("reuse", self.reuse, 0.001, 1000)
        check_range("target_interval", self.target_interval, 1)
        check_range("boards", self.boards, 1, 4096)
        check_range("threads", self.threads, 1, 256)
        if len(set(self.kinds)) < len(self.kinds):
            raise ValueError("kinds names a kind of decision twice")


class DQNLearner(Learner):
    """Trains a Q-net, or one for each kind of decision. `DQNConfig` has the options."""

    name = "dqn"
    Config = DQNConfig
    config: DQNConfig
    machine_options = ("threads",)

    def __init__(self, setup: Setup, config: DQNConfig) -> None:
        from boardgym_agents.nets.torch_net import TorchNet  # this imports torch

        super().__init__(setup, config)
        game = setup.environment
        check_minimax(game, config.minimax)
        check_shaping(game, config.shaping)
        self._architecture = q_net(game, config.net, config.channels, config.hidden, config.dueling)
        self._features = feature_writer(self._architecture, config.symmetries)
        self.replay = Transitions(game, config.replay, config.symmetries, self._features)
        with torch_state.seeded(setup.seed):
            nets = [TorchNet(self._architecture, None, setup.device) for _ in config.kinds or [0]]
        self.nets, self._device = torch.nn.ModuleList(nets), nets[0].device
        self.target_nets = copy.deepcopy(self.nets, {id(game): game})
        self.optimiser = torch.optim.Adam(self.nets.parameters(), fused=True)
        self._router = Router(game, config.kinds, config.fallback)
        self._games = self._steps = self._stage = 0

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        config, progress = self.config, self._progress_in_stage(progress)
        epsilon = ramp(config.epsilon, config.final_epsilon, progress, config.exploration_span)
        learning_rate = ramp(config.learning_rate, config.final_learning_rate, progress)
        self.optimiser.param_groups[0]["lr"] = learning_rate
        games, added_before = min(games, config.boards), self.replay.added
        with (
            torch_state.threads(config.threads),
            torch_state.seeded(derive_seed(self.setup.seed, self._games)),  # for dropout
            np.errstate(over="ignore", invalid="ignore"),  # an overflow shows in the loss
        ):
            metrics = self.play_and_store(games, epsilon, opponent)
            rng = np.random.default_rng([self.setup.seed, self._games])
            steps = ceil((self.replay.added - added_before) * config.reuse / config.batch_size)
            losses = [self.step(self.replay.sample(config.batch_size, rng)) for _ in range(steps)]
        loss = {"loss": fmean(losses)} if losses else {}
        return Report(games, loss | metrics | {"epsilon": epsilon, "learning_rate": learning_rate})

    def act(
        self, nets: list[Net], view: View, numbers: Ints, epsilon: float
    ) -> tuple[Inputs, Ints, Ints]:
        """ε-greedy. Returns what the nets saw, their actions, and illegal ones tried first."""
        masks = view.masks if self.config.masked else np.ones_like(view.masks)
        inputs = Inputs(seen_by_net(self.setup.environment, self._features, view), masks, numbers)
        values = values_by_kind(nets, inputs)
        tried = pick(values, masks, view.rngs, epsilon)
        is_legal = view.masks[np.arange(len(tried)), tried]
        again = tried if is_legal.all() else pick(values, view.masks, view.rngs, epsilon)
        return inputs, np.where(is_legal, tried, again), np.where(is_legal, NO_ACTION, tried)

    def play_and_store(
        self, games: int, epsilon: float, opponent: Agent | None
    ) -> dict[str, float]:
        """Play whole games, and store each decision with its n-step reward. Returns metrics."""
        config, nets, made = self.config, self._acting_nets(), []

        def policy(view: View) -> tuple[Ints, Array]:
            numbers = self._router.nets(view, self._active_kinds)
            actions, is_own = self._router.delegate(view, numbers), numbers != NO_NET
            if is_own.any():
                own = view.rows(is_own)
                inputs, actions[is_own], illegal = self.act(nets, own, numbers[is_own], epsilon)
                view.rngs[is_own] = own.rngs
                made.append((*inputs, actions[is_own], illegal, own.states))
            return actions, is_own

        numbers = range(self._games, self._games + games)
        decisions = play_games(self.setup.environment, numbers, self.setup.seed, policy, opponent)
        self._games += games
        if not made:
            return {}
        *inputs, actions, illegal, states = map(np.concatenate, zip(*made, strict=True))
        links = link(decisions, config.discount, config.minimax and opponent is None)
        if config.shaping:
            links = shaped(links, config.shaping * potentials(self.setup.game, states))
        self.replay.store(Inputs(*inputs), actions, illegal, links.n_step(config.steps))
        unmasked = {} if config.masked else {"illegal": float(np.mean(illegal != NO_ACTION))}
        return {"decisions_a_game": len(actions) / games, **unmasked}

    def targets(self, batch: Batch) -> Array:
        """y = r + γ Q'(s', a'), where a' is the best legal action by Q, or without `double` Q'."""
        with torch.inference_mode():
            values = self.values(self.target_nets, batch.next_inputs).cpu().numpy()
            ranking = values
            if self.config.double:
                ranking = self.values(self.nets, batch.next_inputs).cpu().numpy()
        best = np.where(batch.next_inputs.masks, ranking, -np.inf).argmax(axis=1)
        return batch.rewards + batch.discounts * values[np.arange(len(best)), best]

    def step(self, batch: Batch) -> float:
        """One step of Adam on the loss (Q(s, a) - y)², which it returns."""
        rows, actions, targets = np.arange(len(batch.actions)), batch.actions, self.targets(batch)
        if len(tried := np.flatnonzero(batch.illegal != NO_ACTION)):
            rows, actions = np.append(rows, tried), np.append(actions, batch.illegal[tried])
            targets = np.append(targets, np.full(len(tried), -self.config.penalty, np.float32))
        values = self.values(self.nets, batch.inputs)[self._tensor(rows), self._tensor(actions)]
        loss = torch.nn.functional.mse_loss(values, self._tensor(targets))
        self.optimiser.zero_grad()
        loss.backward()
        self.optimiser.step()
        self._steps += 1
        if self._steps % self.config.target_interval == 0:
            self.target_nets.load_state_dict(self.nets.state_dict())
        return loss.item()

    # The algorithm ends here. The rest feeds the nets, and saves and restores a run.

    def values(self, nets: "torch.nn.ModuleList", inputs: Inputs) -> "torch.Tensor":
        """(decisions, actions), each decision's by the net for its kind."""
        seen, masks = self._tensor(inputs.observations), self._tensor(inputs.masks.view(np.uint8))
        return values_by_kind(nets, Inputs(seen.float(), masks.float(), inputs.nets))

    def _tensor(self, array: Array) -> Any:
        return torch.from_numpy(array).to(self._device)

    def _acting_nets(self) -> list[Net]:
        """Batches are small in play, and there an MLP or a `ResNet` is faster without torch."""
        if self.config.net not in ("mlp", RESNET) or self._device.type != "cpu":
            return [net.evaluate for net in self.nets]  # type: ignore[misc]
        model = self.model()
        return [trained_net(self._architecture, model, str(n)) for n in range(len(self.nets))]

    def _progress_in_stage(self, progress: float) -> float:
        stages = max(1, len(self.config.kinds)) if self.config.staged else 1
        self._stage = max(self._stage, min(stages - 1, int(progress * stages)))
        return max(0.0, progress * stages - self._stage)

    @property
    def _active_kinds(self) -> tuple[str, ...]:
        return self.config.kinds[: self._stage + 1] if self.config.staged else self.config.kinds

    @classmethod
    def defaults(cls, setup: Setup) -> dict[str, Any]:
        """A game with large observations gets fewer boards and a shorter replay."""
        size = bytes_a_row(columns(setup.environment))
        by_size = {
            "replay": max(1000, min(DQNConfig.replay, _DEFAULT_REPLAY_BYTES // size)),
            "boards": max(1, min(DQNConfig.boards, _DEFAULT_BYTES_A_STEP // size)),
        }
        return by_size | super().defaults(setup)

    def _net_settings(self) -> dict[str, Any]:
        config, resnet = self.config, self._architecture.resnet
        return ({ANY_BOARD: resnet.board.signature} if resnet else {}) | {
            "own_net": net_label(config.net) if self._architecture.factory else None,
            "channels": list(config.channels) if config.net in ("conv", RESNET) else [],
            "hidden": list(config.hidden),
            "dueling": config.dueling,
            "masked": config.masked,
            "shaping": config.shaping,
        }

    def model(self) -> Model:
        sharing = {"kinds": list(self._active_kinds), "fallback": self.config.fallback}
        return self._model(self._net_settings() | sharing, torch_state.net_tensors(self.nets))

    def agent(self) -> Agent:
        return DQNAgent(self.model(), fallback=self.config.fallback, net=self._architecture.factory)

    def state(self) -> State:
        """The count of games is all that the generators depend on."""
        tensors = (
            prefixed("target", torch_state.net_tensors(self.target_nets))
            | prefixed("optimiser", torch_state.optimiser_tensors(self.optimiser))
            | prefixed("replay", self.replay.tensors())
        )
        counts = {"games": self._games, "stage": self._stage, "steps": self._steps}
        return State(tensors, counts | {"decisions": self.replay.added})

    def restore(self, model: Model, state: State) -> None:
        values = state.values
        torch_state.load_net(self.nets, model.tensors)
        torch_state.load_net(self.target_nets, under("target", state.tensors))
        torch_state.load_optimiser(self.optimiser, under("optimiser", state.tensors))
        self.replay.restore(under("replay", state.tensors), values["decisions"])
        self._games, self._stage, self._steps = values["games"], values["stage"], values["steps"]

    def start_from(self, model: Model) -> None:
        """Nets for kinds of decision that `model` lacks start from scratch."""
        for name, value in self._net_settings().items():
            if (found := model.settings.get(name)) != value:
                raise ValueError(f"{model.source} has {name}={found}, and this run has {value}")
        theirs, ours = model.settings.get("kinds") or [""], self.config.kinds or ("",)
        if not set(theirs) & set(ours):
            raise ValueError(f"{model.source} has no net for this run's kinds of decision")
        for kind, net in zip(ours, self.nets, strict=True):
            if kind in theirs:
                torch_state.load_net(net, under(str(theirs.index(kind)), model.tensors))
        self.target_nets.load_state_dict(self.nets.state_dict())

    def close(self) -> None:
        self._router.close()
