"""Deep Q-learning (Mnih et al., 2015), with action masks, on batches of whole games."""

import copy
from dataclasses import dataclass
from math import ceil
from typing import Annotated, Any

from boardgym_agents import Agent, nets
from boardgym_agents.learning import (
    Learner,
    NetInputs,
    Options,
    Range,
    Report,
    Setup,
    View,
    bytes_per_row,
    check_minimax,
    check_shaping,
    ramp,
)
from boardgym_agents.nets import ANY_BOARD, RESNET, Model, NetChoice, State, torch

from .kinds import NO_NET, Inputs, Router, values_by_kind
from .transitions import NO_ACTION, Batch, Transitions, columns

MAX_LAYERS = 32
_DEFAULT_REPLAY_BYTES = 128 * 2**20
_DEFAULT_BYTES_PER_STEP = 2**16
# A fixed choice can be exploited, and a reply to the latest self alone circles. So it samples its
# moves, and learns from the results of many earlier selves, as in fictitious play.
_WHEN_HIDDEN: dict[str, Any] = {
    "temperature": 0.1, "epsilon": 0.3, "final_epsilon": 0.02, "replay": 3_000_000, "steps": 10,
    "boards": 512, "batch_size": 512, "learning_rate": 3e-3, "final_learning_rate": 3e-5,
}  # fmt: skip


@dataclass(frozen=True)
class DQNConfig(Options):
    """The options of `dqn`. Each schedule is a straight line over the run."""

    net: NetChoice = "mlp"
    """`mlp`, `conv`, `board-resnet`, or a net of your own, which ignores the next three options."""
    hidden: tuple[Annotated[int, Range(1, 16_384)], ...] = (128, 128)
    """The widths of the fully connected layers."""
    channels: tuple[Annotated[int, Range(1, 16_384)], ...] = (32, 32)
    """With `net=conv`: those of the 3×3 convolutions that come first. With `board-resnet`: the
    width, once for each residual block."""
    dueling: bool = True
    """Split a value into the position's and the action's advantage (Wang et al., 2016)."""
    double: bool = True
    """Let the trained net choose the target's action (van Hasselt et al., 2016)."""
    masked: bool = True
    """If false, the net is never shown a mask, and a legal move replaces an illegal choice."""
    penalty: Annotated[float, Range(0, 10**30)] = 1.5
    """Without masks, an illegal choice is trained toward minus this."""
    minimax: bool = False
    """In zero-sum self-play, learn the values against best play, not against the exploring self."""
    discount: Annotated[float, Range(0, 1)] = 0.99
    """γ, for each decision."""
    steps: Annotated[int, Range(1, 1000)] = 1
    """The n of n-step returns: how many decisions ahead a target's value is taken."""
    shaping: Annotated[float, Range(0, 1)] = 0.0
    """From 0 to 1: pay each decision this share of the change in the game's default heuristic."""
    learning_rate: Annotated[float, Range(0, 10**30)] = 1e-3
    """Adam's, at the start."""
    final_learning_rate: Annotated[float, Range(0, 10**30)] = 1e-4
    """At the end."""
    epsilon: Annotated[float, Range(0, 1)] = 1.0
    """The chance of a random move, at the start."""
    final_epsilon: Annotated[float, Range(0, 1)] = 0.1
    """After `exploration_span`."""
    exploration_span: Annotated[float, Range(0, 1)] = 0.5
    """The part of the run, or of a stage, over which epsilon falls."""
    temperature: Annotated[float, Range(0, 10**6)] = 0.0
    """Above 0, it samples the softmax of Q / temperature, in training and in play."""
    replay: int = 100_000
    """How many of the latest decisions batches are drawn from."""
    batch_size: Annotated[int, Range(1, 65_536)] = 128
    """Decisions in a gradient step."""
    reuse: Annotated[float, Range(0.001, 1000)] = 4.0
    """How often a decision is trained on, on average."""
    target_interval: Annotated[int, Range(1)] = 100
    """Gradient steps between two copies to the target net."""
    symmetries: bool = True
    """Train on random symmetric images of the decisions."""
    boards: Annotated[int, Range(1, 65_536)] = 64
    """Games that are played at once, between two spells of training."""
    kinds: tuple[str, ...] = ()
    """A net for each of these kinds of decision; if empty, one net for all."""
    staged: bool = True
    """Bring in the `kinds` one after another, in equal parts of the run."""
    fallback: str = "random"
    """The agent that makes the decisions of other kinds."""
    threads: Annotated[int, Range(1, 256)] = 1
    """Torch's, on the CPU. Only a large net gains from more."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if max(len(self.hidden), len(self.channels)) > MAX_LAYERS:
            raise ValueError(f"the number of layers in hidden or channels is {MAX_LAYERS} at most")
        if len(set(self.kinds)) < len(self.kinds):
            raise ValueError("kinds names a kind of decision twice")


class DQNLearner(Learner):
    """Trains a Q-net, or one for each kind of decision. `DQNConfig` has the options."""

    name = "dqn"
    Config = DQNConfig
    config: DQNConfig
    machine_options = ("threads",)
    net_options = ("net", "hidden", "channels")

    def __init__(self, setup: Setup, config: DQNConfig) -> None:
        super().__init__(setup, config)
        game = setup.environment
        check_minimax(game, config.minimax)
        check_shaping(game, config.shaping)
        layers = nets.q_net(game, config.net, config.channels, config.hidden, config.dueling)
        self._architecture, self._inputs = layers, NetInputs(layers, config.symmetries)
        with nets.seeded(setup.seed):
            parts = [nets.TorchNet(layers, None, setup.device) for _ in config.kinds or [0]]
        self.net = torch.nn.ModuleList(parts)
        self.target = copy.deepcopy(self.net)
        self.optimiser = torch.optim.Adam(self.net.parameters(), fused=True)
        self.replay = Transitions(config.replay, self.device, self._inputs)
        self._router = Router(game, config.kinds, config.fallback)
        self.steps = self.stage = 0

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        config, progress = self.config, self._progress_in_stage(progress)
        epsilon = ramp(config.epsilon, config.final_epsilon, progress, config.exploration_span)
        learning_rate = ramp(config.learning_rate, config.final_learning_rate, progress)
        self.optimiser.param_groups[0]["lr"] = learning_rate
        games, metrics = min(games, config.boards), dict[str, Any]()
        needs_states = bool(config.kinds or config.shaping or self._architecture.has_features)
        with nets.threads(config.threads):
            # 1. Play whole games, ε-greedily.
            made = self.collect(
                lambda view: self.act(view, epsilon), games, opponent, needs_states=needs_states
            )
            if len(made):
                # 2. Store each decision, with its n-step reward and the decision n steps on.
                links = made.links(config.discount, config.minimax and opponent is None)
                if config.shaping:  # the values that are learnt then leave out the potentials
                    gains = config.shaping * links.gains(made["potentials"])
                    links = links._replace(rewards=links.rewards + gains)
                inputs = Inputs(made["observations"], made["masks"], made["nets"])
                self.replay.store(
                    inputs, made["actions"], made["illegal"], links.n_step(config.steps)
                )

                # 3. Take the gradient steps that the new decisions have earned.
                steps = range(ceil(len(made) * config.reuse / config.batch_size))
                losses = [self.step(self.replay.sample(config.batch_size)) for _ in steps]
                metrics = {
                    "loss": torch.stack(losses).mean(),
                    "decisions_a_game": len(made) / games,
                }
                if not config.masked:
                    metrics["illegal"] = (made["illegal"] != NO_ACTION).float().mean()
        metrics |= {"epsilon": epsilon, "learning_rate": learning_rate}
        return Report(games, metrics, made.env_steps)

    def act(self, view: View, epsilon: float) -> dict[str, Any]:
        """Picks ε-greedy actions, and returns them with all that the replay needs."""
        config, seen = self.config, torch.as_tensor(self._inputs(view), device=self.device)
        masks = view.masks if config.masked else torch.ones_like(view.masks)
        numbers = torch.zeros(len(masks), dtype=torch.int64, device=self.device)
        if config.kinds:
            routes = self._router.nets(view, self._active_kinds)
            numbers = torch.as_tensor(routes, device=self.device)
        with torch.inference_mode():
            values = values_by_kind(self.net, Inputs(seen, masks, numbers))
        actions = view.pick(values, epsilon, config.temperature)
        illegal = torch.full_like(numbers, NO_ACTION)
        if not config.masked:  # an illegal choice is noted, and a legal one is played instead
            tried = view.pick(values, epsilon, config.temperature, masks)
            is_legal = view.masks.gather(1, tried[:, None])[:, 0]
            actions, illegal = tried.where(is_legal, actions), illegal.where(is_legal, tried)
        made = {"observations": seen, "masks": masks, "nets": numbers, "illegal": illegal}
        if config.kinds:
            delegated = self._router.delegate(view, routes, nets.to_numpy(actions))
            actions, made["kept"] = (
                torch.as_tensor(delegated, device=self.device),
                numbers != NO_NET,
            )
        if config.shaping:
            potentials = view.heuristic_values(self.setup.game)
            made["potentials"] = torch.tensor(potentials, dtype=torch.float32, device=self.device)
        return made | {"actions": actions}

    def targets(self, batch: Batch) -> "torch.Tensor":
        """y = r + γ Q'(s', a'), where a' is the best legal action by Q, or without `double` Q'."""
        with torch.no_grad():
            values = values_by_kind(self.target, batch.next_inputs)
            ranking = values_by_kind(self.net, batch.next_inputs) if self.config.double else values
            best = ranking.masked_fill(~batch.next_inputs.masks, -torch.inf).argmax(1, keepdim=True)
            return batch.rewards + batch.discounts * values.gather(1, best)[:, 0]

    def loss(self, values: "torch.Tensor", targets: "torch.Tensor") -> "torch.Tensor":
        """The mean of (Q(s, a) - y)², from `values` Q(s, a) and `targets` y."""
        return torch.nn.functional.mse_loss(values, targets)

    def step(self, batch: Batch) -> "torch.Tensor":
        """Takes one step of Adam, and returns the loss."""
        every_value, targets = values_by_kind(self.net, batch.inputs), self.targets(batch)
        values = every_value.gather(1, batch.actions[:, None])[:, 0]
        if not self.config.masked:  # each illegal choice is one more example
            (rows,) = torch.where(batch.illegal != NO_ACTION)
            values = torch.cat([values, every_value[rows, batch.illegal[rows]]])
            targets = torch.cat([targets, targets.new_full(rows.shape, -self.config.penalty)])
        loss = self.loss(values, targets)
        self.optimiser.zero_grad()
        loss.backward()
        self.optimiser.step()
        self.steps += 1
        if self.steps % self.config.target_interval == 0:
            self.target.load_state_dict(self.net.state_dict())
        return loss.detach()

    # The algorithm ends here. The rest suits it to a game, and describes its weights.

    def _progress_in_stage(self, progress: float) -> float:
        stages = max(1, len(self.config.kinds)) if self.config.staged else 1
        self.stage = max(self.stage, min(stages - 1, int(progress * stages)))
        return max(0.0, progress * stages - self.stage)

    @property
    def _active_kinds(self) -> tuple[str, ...]:
        return self.config.kinds[: self.stage + 1] if self.config.staged else self.config.kinds

    @classmethod
    def defaults(cls, setup: Setup) -> dict[str, Any]:
        """A game with large observations gets fewer boards and a shorter replay."""
        game = setup.environment
        chosen = _WHEN_HIDDEN if game.has_hidden_information else {}
        usual = cls.Config(**chosen)
        observation = game.observation_shape, game.observation_dtype
        size = bytes_per_row(columns(observation, game.num_actions))
        memory = _DEFAULT_REPLAY_BYTES * (2 if chosen else 1)
        by_size = {
            "replay": min(usual.replay, max(1000, memory // size)),
            "boards": min(usual.boards, max(1, _DEFAULT_BYTES_PER_STEP // size)),
        }
        return chosen | by_size | super().defaults(setup)

    def _net_settings(self) -> dict[str, Any]:
        config, resnet = self.config, self._architecture.resnet
        return ({ANY_BOARD: resnet.board.signature} if resnet else {}) | {
            "own_net": nets.net_label(config.net) if self._architecture.factory else None,
            "channels": list(config.channels) if config.net in ("conv", RESNET) else [],
            "hidden": list(config.hidden),
            "dueling": config.dueling,
            "masked": config.masked,
            "shaping": config.shaping,
        }

    def settings(self) -> dict[str, Any]:
        sharing = {"kinds": list(self._active_kinds), "fallback": self.config.fallback}
        return self._net_settings() | sharing | {"temperature": self.config.temperature}

    def evaluation_settings(self) -> dict[str, Any]:
        return {"fallback": self.config.fallback} if self.config.kinds else {}

    def restore(self, model: Model, state: State) -> None:
        state.values.setdefault("replay", state.values.get("decisions"))  # its name in release 0.1
        super().restore(model, state)

    def start_from(self, model: Model) -> None:
        """Nets for kinds of decision that `model` lacks start from scratch."""
        model.check_settings(self._net_settings())
        theirs, ours = model.settings.get("kinds") or [""], self.config.kinds or ("",)
        if not set(theirs) & set(ours):
            raise ValueError(f"{model.source} has no net for this run's kinds of decision")
        for kind, net in zip(ours, self.net, strict=True):
            if kind in theirs:
                nets.load_net(net, nets.under(str(theirs.index(kind)), model.tensors))
        self.target.load_state_dict(self.net.state_dict())

    def close(self) -> None:
        self._router.close()
