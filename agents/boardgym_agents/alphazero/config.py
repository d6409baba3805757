"""The options of the `alphazero` learner."""

from dataclasses import dataclass
from typing import Annotated, Literal

from boardgym_agents.learning import Options, Range
from boardgym_agents.nets import RESNET, NetChoice

Share = Annotated[float, Range(0, 1)]
Count = Annotated[int, Range(1, 100_000_000)]
Amount = Annotated[float, Range(0, 10_000)]
Moves = Annotated[int, Range(0, 10_000)]


@dataclass(frozen=True)
class AlphaZeroConfig(Options):
    """The options of `alphazero`'s training. Some games have their own, in `defaults.toml`."""

    net: NetChoice = "mlp"
    """Fully connected layers, `conv` for 3×3 convolutions, `board-resnet`, or your own net."""
    width: int = 192
    """Units in a layer, or channels."""
    blocks: int = 2
    """Residual blocks of two layers."""
    bfloat16: bool | None = None
    """For the net's arithmetic; weights stay float32. By default where the device has it, but not
    for `board-resnet` on the CPU, which has kernels of its own."""
    symmetries: bool = True
    """Each training example and each evaluation is under a random symmetry."""

    search: Literal["gumbel", "puct"] = "gumbel"
    """At the root: Gumbel noise with sequential halving, or PUCT with Dirichlet noise."""
    simulations: Count = 32
    """For each move."""
    exploration: Amount = 1.5
    """`c` in `Q + c·P·√ΣN / (1 + N)`."""
    considered: Count = 8
    """Gumbel: the actions that enter the halving."""
    value_scale: Amount = 0.3
    """Gumbel: how far the search's values outweigh the priors."""
    noise: Share = 0.25
    """PUCT: the share of Dirichlet noise in the root's priors; α is min(1, 10 / actions)."""
    temperature: Amount = 1.0
    """PUCT: moves are drawn by visits^(1 / temperature)."""
    temperature_moves: Moves = 12
    """PUCT: the moves of a game after which the temperature drops."""
    final_temperature: Amount = 0.2
    """PUCT: what it drops to."""
    fast_share: Share = 0.0
    """Playout-cap randomisation: this share of moves gets a short search and trains no policy."""
    fast_simulations: Count = 8
    """In a short search."""
    opening_moves: Moves = 4
    """A game starts with 0 to this many random moves."""
    resign: Share = 0.05
    """The share of resignations that may be false; 0 plays every game out."""
    cut_after: Moves = 0
    """The game's heuristic scores a game that lasts this many moves; 0 for never."""
    boards: Count = 512
    """Games at once, for each worker."""

    value_lambda: Share = 0.8
    """The value target blends later search values and the result; 1 is the result alone."""
    value_weight: Amount = 1.0
    """Of the value's squared error. It needs more where values differ by little of their range."""
    margin_weight: Amount = 0.0
    """Of an auxiliary target, the final score, in games that declare one."""
    replay: int = 200_000
    """The most positions in the window, which holds the latest 40% of the run."""
    reuse: Amount = 4.0
    """How often each position is trained on."""
    batch_size: Annotated[int, Range(1, 65_536)] = 1024
    """Positions in a gradient step."""
    optimiser: Literal["muon", "adam"] = "adam"
    """AdamW, or Muon for a built-in net's residual blocks and AdamW for the rest."""
    learning_rate: Amount = 5e-3
    """It holds for the first third of the run."""
    final_rate: Share = 0.03
    """The share of `learning_rate` to which it then falls."""
    l2: Amount = 0.03
    """The weight decay."""
    gate: Share = 0.0
    """The score against the last net that a new one needs to take over self-play; 0 for no gate."""
    gate_games: Count = 100
    """In that match."""
    gate_every: Count = 20
    """In iterations of eight moves on every board."""

    workers: Annotated[int, Range(1, 1024)] = 1
    """Threads of self-play, or actors on a cluster."""
    selfplay_device: str | None = None
    """By default, the device that trains."""
    ray: str | None = None
    """The address of a Ray cluster."""

    features: bool = True
    """`board-resnet`: whether it sees the game's `board_features`, if any, and not its planes."""
    pooling: bool = True
    """`board-resnet`: whether every second block is told the mean and the peak of each channel."""
    ownership_weight: Amount = 0.0
    """`board-resnet`: of an auxiliary target, who owns each cell at the end. A game that resigns
    is then played to its end by short searches, which are not learned from."""
    margin_utility: Share = 0.0
    """The share of a game's result that comes from its final score, in training and in play."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ownership_weight and self.net != RESNET:
            raise ValueError(f"only net={RESNET} predicts ownership, so ownership_weight must be 0")
