"""Proximal policy optimisation (Schulman et al., 2017) in self-play, with action masks.

An update plays a batch of whole games, estimates each decision's advantage A, and then climbs

    min(ρ A, clip(ρ, 1 - ε, 1 + ε) A) - value_weight (V - return)² + entropy_weight H(π)

where ρ is the ratio of the action's new probability to the one that it was played with.

With hidden information self-play circles around an equilibrium. There the objective also loses
magnet_weight KL(π, the latest snapshot), which makes it magnetic mirror descent with a moving
magnet (Sokota et al., 2023).
"""

import copy
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Annotated, Any, Literal

from boardgym_agents import Agent, nets
from boardgym_agents.learning import (
    Decisions,
    Learner,
    Links,
    Options,
    Range,
    Report,
    Setup,
    View,
    check_shaping,
    is_open_duel,
    ramp,
)
from boardgym_agents.nets import ANY_BOARD, Model, NetChoice, State, torch

Batch = dict[str, "torch.Tensor"]
"""A row for each decision, under the names that `act` and `examples` give."""
_ILLEGAL_LOGIT = -1e8
_MAX_GRADIENT_NORM = 0.5
_DEFAULT_NUMBERS_PER_STEP = 2**16
# A mixed strategy needs small, exact steps. Random moves and past selves would bias its beliefs.
_WHEN_HIDDEN: dict[str, Any] = {
    "magnet_weight": 0.1, "final_entropy_weight": 0.02,
    "exploration": 0.0, "league_share": 0.0, "gae_lambda": 1.0, "value_weight": 1.0,
    "batch_size": 8192, "learning_rate": 1e-3, "final_learning_rate": 2e-5,
}  # fmt: skip


@dataclass(frozen=True)
class PPOConfig(Options):
    """The options of `ppo`. Each schedule is a straight line over the run."""

    net: NetChoice = "mlp"
    """`mlp`, `conv`, `board-resnet`, or a net of your own, which ignores the next two options."""
    width: int = 128
    """Units in a layer, or channels."""
    blocks: int = 2
    """Residual blocks of two layers."""
    boards: Annotated[int, Range(1, 65_536)] = 512
    """Games in an update, which are played at once. Fewer by default where the board is large."""
    league_share: Annotated[float, Range(0, 1)] = 0.1
    """The part of self-play in which a past snapshot takes the other seats."""
    league_size: Annotated[int, Range(1, 256)] = 8
    """How many of the latest snapshots are kept. Each update draws one of them."""
    snapshot_interval: Annotated[int, Range(1)] = 50
    """Updates between two snapshots."""
    exploration: Annotated[float, Range(0, 1)] = 0.03
    """The chance of a random move, which is not trained on, but leads to unfamiliar positions."""
    discount: Annotated[float, Range(0, 1)] = 1.0
    """γ, for each decision."""
    gae_lambda: Annotated[float, Range(0, 1)] = 0.9
    """λ: at 0 an advantage trusts the next value alone, and at 1 the game's result alone."""
    shaping: Annotated[float, Range(0, 100)] = 0.0
    """An advantage gains this much of what the move does for the game's default heuristic."""
    epochs: Annotated[int, Range(1, 256)] = 1
    """Passes over an update's games. Fresh games cost less than a second pass does."""
    batch_size: Annotated[int, Range(1, 65_536)] = 1024
    """Decisions in a gradient step, roughly: an update is split into equal parts."""
    clip_range: Annotated[float, Range(0, 1)] = 0.2
    """ε: how far the objective follows the ratio of new to old probability."""
    value_weight: Annotated[float, Range(0, 10**30)] = 5.0
    """Of the value's squared error, beside advantages that are scaled to a deviation of 1."""
    entropy_weight: Annotated[float, Range(0, 10**30)] = 0.3
    """At the start. With much less, self-play narrows to a few lines, and others beat it."""
    final_entropy_weight: Annotated[float, Range(0, 10**30)] = 0.15
    """At the end."""
    magnet_weight: Annotated[float, Range(0, 10**30)] = 0.0
    """Of the policy's divergence from the latest snapshot. It is for hidden information."""
    magnets: Annotated[int, Range(1)] = 8
    """With a `magnet_weight`, the snapshots in a run, which replaces `snapshot_interval`."""
    optimiser: Literal["soap", "adam"] = "soap"
    """SOAP is Adam in a basis that decorrelates each layer's gradients."""
    learning_rate: Annotated[float, Range(0, 10**30)] = 3e-3
    """At the start."""
    final_learning_rate: Annotated[float, Range(0, 10**30)] = 5e-5
    """At the end."""
    threads: Annotated[int, Range(1, 256)] = 1
    """Torch's, on the CPU. Only a large net gains from more."""


class PPOLearner(Learner):
    """Trains one policy for all seats. `PPOConfig` has the options."""

    name = "ppo"
    Config = PPOConfig
    config: PPOConfig
    machine_options = ("threads",)
    net_options = ("net", "width", "blocks")

    def __init__(self, setup: Setup, config: PPOConfig) -> None:
        super().__init__(setup, config)
        check_shaping(setup.environment, config.shaping)
        layers = nets.policy_value_net(setup.environment, config.net, config.width, config.blocks)
        self.net = nets.TorchNet(layers, setup.seed, setup.device)
        from .soap import SOAP  # this imports torch, which listing the options does not need

        optimiser = SOAP if config.optimiser == "soap" else partial(torch.optim.Adam, fused=True)
        self.optimiser = optimiser(self.net.parameters())
        self.league = torch.nn.ModuleList()
        """Past snapshots of the net, the oldest first."""
        self.updates, self.stage, self._return_scale = 0, -1, 0.0
        if config.magnet_weight:  # its steps are small, so even a short run needs many
            self.least_calls = 1000

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        config, games = self.config, min(games, self.config.boards)
        learning_rate = ramp(config.learning_rate, config.final_learning_rate, progress)
        entropy_weight = ramp(config.entropy_weight, config.final_entropy_weight, progress)
        self.optimiser.param_groups[0]["lr"] = learning_rate
        stage = self.updates // config.snapshot_interval
        stage = int(progress * config.magnets) if config.magnet_weight else stage
        if stage != self.stage:
            self.league = self.league.append(copy.deepcopy(self.net))[-config.league_size :]
        self.updates, self.stage = self.updates + 1, stage
        with nets.threads(config.threads):
            # 1. Play whole games, and estimate the advantage of each decision.
            parts, env_steps = [], 0
            for count, other in self.pairings(games, opponent):
                made = self.collect(self.act, count, other, needs_states=bool(config.shaping))
                parts += [self.examples(made, is_self_play=other is None)] if len(made) else []
                env_steps += made.env_steps
            if not (size := sum(len(part["actions"]) for part in parts)):
                return Report(games, {}, env_steps)
            rollout = {name: torch.cat([part[name] for part in parts]) for name in parts[0]}
            deviation, mean = torch.std_mean(rollout["advantages"], correction=0)
            rollout["advantages"] = (rollout["advantages"] - mean) / (deviation + 1e-8)

            # 2. Go over these decisions in shuffled batches, with a gradient step for each.
            steps = []
            for _ in range(config.epochs):
                order = torch.randperm(size, device=self.device)
                for rows in order.tensor_split(max(1, round(size / config.batch_size))):
                    batch = {name: column.index_select(0, rows) for name, column in rollout.items()}
                    steps.append(self.step(batch, entropy_weight))
        metrics = {name: torch.stack([step[name] for step in steps]).mean() for name in steps[0]}
        more = {"decisions_a_game": size / games, "learning_rate": learning_rate}
        return Report(games, metrics | more, env_steps)

    def pairings(self, games: int, opponent: Agent | None) -> list[tuple[int, Any]]:
        """Returns how many games to play against whom. With `None` the policy has every seat."""
        if opponent is not None or self.setup.environment.num_players == 1:
            return [(games, opponent)]
        snapshot = self.league[int(torch.randint(len(self.league), ()))]

        def past_self(view: View) -> Batch:
            with torch.inference_mode():
                log_policy, _ = outputs_of(snapshot, view.observations, view.masks)
            return {"actions": view.pick(log_policy, temperature=1)}

        share = int((torch.rand(games) < self.config.league_share).sum())
        return [pairing for pairing in [(games - share, None), (share, past_self)] if pairing[0]]

    def act(self, view: View) -> Batch:
        """Samples the policy, or now and then a random move."""
        with torch.inference_mode():
            log_policy, values = outputs_of(self.net, view.observations, view.masks)
            explored = torch.rand(len(values), device=values.device) < self.config.exploration
            actions = view.pick(log_policy.masked_fill(explored[:, None], 0), temperature=1)
            made = {
                "observations": view.observations,
                "masks": view.masks,
                "actions": actions,
                "log_probs": log_policy.gather(1, actions[:, None])[:, 0],
                "values": values.clone(),  # a view would keep all the net's outputs alive
                "explored": explored,
            }
        if self.config.shaping:
            potentials = view.heuristic_values(self.setup.game)
            made["potentials"] = torch.as_tensor(potentials).to(values)
        return made

    def examples(self, made: Decisions, is_self_play: bool) -> Batch:
        """Returns the decisions that were not random, with their advantages and returns."""
        # A move is judged by the same seat's next value. Where two seats see the same and want the
        # opposite, the other's value serves, which is a ply sooner and so less noisy.
        minimax = is_self_play and is_open_duel(self.setup.environment)
        links = made.links(self.config.discount, minimax)
        links = links._replace(rewards=links.rewards / self._scale_of(made))
        advantages = advantages_of(links, made["values"], made["explored"], self.config.gae_lambda)
        columns = made.columns | {"advantages": advantages, "returns": made["values"] + advantages}
        if shaping := self.config.shaping:  # at the end, the result takes the heuristic's place
            columns["advantages"] += shaping * (links.rewards + links.gains(made["potentials"]))
        (rows,) = torch.where(~made["explored"])
        return {name: column.index_select(0, rows) for name, column in columns.items()}

    def policy_loss(self, ratio: "torch.Tensor", advantages: "torch.Tensor") -> "torch.Tensor":
        """The clipped objective, negated, from each decision's `ratio` ρ and its advantage."""
        clipped = ratio.clamp(1 - self.config.clip_range, 1 + self.config.clip_range)
        return -torch.minimum(ratio * advantages, clipped * advantages).mean()

    def value_loss(self, values: "torch.Tensor", returns: "torch.Tensor") -> "torch.Tensor":
        """The mean squared error of the net's `values` against the `returns`."""
        return torch.nn.functional.mse_loss(values, returns)

    def step(self, batch: Batch, entropy_weight: float) -> Batch:
        """Takes one gradient step, and returns its metrics."""
        log_policy, values = outputs_of(self.net, batch["observations"], batch["masks"])
        log_ratio = log_policy.gather(1, batch["actions"][:, None])[:, 0] - batch["log_probs"]
        policy = log_policy.softmax(1)  # `exp` is slow on the illegal actions, where it underflows
        ratio, entropy = log_ratio.exp(), -(policy * log_policy).sum(1).mean()
        value_loss = self.value_loss(values, batch["returns"])
        loss = self.policy_loss(ratio, batch["advantages"]) - entropy_weight * entropy
        loss = loss + self.config.value_weight * value_loss
        if self.config.magnet_weight:
            with torch.no_grad():
                magnet, _ = outputs_of(self.league[-1], batch["observations"], batch["masks"])
            divergence = (policy * (log_policy - magnet)).sum(1).mean()
            loss = loss + self.config.magnet_weight * divergence
        self.optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.net.parameters(), _MAX_GRADIENT_NORM)
        self.optimiser.step()
        metrics = {
            "loss": loss,
            "value_loss": value_loss,
            "approx_kl": (ratio - 1 - log_ratio).mean(),
            "clip_fraction": ((ratio - 1).abs() > self.config.clip_range).float().mean(),
            "entropy": entropy,
        }
        return {name: value.detach() for name, value in metrics.items()}

    # The algorithm ends here. The rest suits it to a game, and describes its weights.

    def _scale_of(self, made: Decisions) -> float:
        """The largest return of the first games that paid any, so that no option depends on it."""
        if not self._return_scale:
            self._return_scale = float(made.links().returns().abs().max())
        return self._return_scale or 1.0

    @classmethod
    def defaults(cls, setup: Setup) -> dict[str, Any]:
        """A large game gets fewer boards, and one of hidden information gets the magnet."""
        game = setup.environment
        usual: Any = cls.Config
        size = prod(game.observation_shape) + game.num_actions
        boards = min(usual.boards, max(1, _DEFAULT_NUMBERS_PER_STEP // size))
        if not game.has_hidden_information:
            return {"boards": boards} | super().defaults(setup)
        small_net = {"width": 64, "blocks": 1} if size < usual.width else {}
        return _WHEN_HIDDEN | {"boards": 8 * boards} | small_net | super().defaults(setup)

    def _net_settings(self) -> dict[str, Any]:
        config = self.config
        return {"net": nets.net_label(config.net), "width": config.width, "blocks": config.blocks}

    def settings(self) -> dict[str, Any]:
        resnet = self.net.architecture.resnet
        board = {ANY_BOARD: resnet.board.signature} if resnet else {}
        return self._net_settings() | board | {"scale": self._return_scale}

    def start_from(self, model: Model) -> None:
        model.check_settings(self._net_settings())
        super().start_from(model)
        self._return_scale = model.setting("scale", float)

    def restore(self, model: Model, state: State) -> None:
        self.start_from(model)
        while nets.under(f"league.{len(self.league)}", state.tensors):
            self.league.append(copy.deepcopy(self.net))
        super().restore(model, state)


def outputs_of(net: Any, observations: Any, masks: Any) -> tuple["torch.Tensor", "torch.Tensor"]:
    """Returns the log probability of each action, and the mover's value."""
    outputs, actions = net(observations), masks.shape[1]
    logits = outputs[:, :actions].masked_fill(~masks, _ILLEGAL_LOGIT)
    return logits.log_softmax(1), outputs[:, actions]


def advantages_of(links: Links, values: Any, explored: Any, gae_lambda: float) -> "torch.Tensor":
    """Generalised advantage estimation (Schulman et al., 2016): A = δ + γ λ A', for all at once.

    The sum stops before a random move, whose consequences are not the policy's doing.
    """
    rewards, following, discounts = links
    errors = rewards + discounts * values[following] - values
    return Links(errors * ~explored, following, gae_lambda * discounts * ~explored).returns()
