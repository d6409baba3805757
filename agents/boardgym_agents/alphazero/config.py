"""The options of AlphaZero's training."""

from dataclasses import dataclass
from typing import Literal

from boardgym.core.specs import check_range
from boardgym_agents.alphazero.layout import Layout
from boardgym_agents.alphazero.selection import GUMBEL, PUCT, Rule

_SHARES = ("noise", "fast_share", "value_lambda", "resign", "gate", "final_rate")
_COUNTS = ("simulations", "considered", "fast_simulations", "boards", "batch_size", "replay")
_AMOUNTS = (
    *("exploration", "value_scale", "temperature", "temperature_moves", "final_temperature"),
    *("opening_moves", "cut_after", "learning_rate", "l2", "margin_weight", "reuse"),
)


@dataclass(frozen=True)
class AlphaZeroConfig:
    net: Literal["mlp", "conv"] = "mlp"
    width: int = 192
    """Units in a layer, or channels."""
    blocks: int = 2
    bfloat16: bool | None = None
    """By default, where the device has it."""
    symmetries: bool = True
    """Each training example and each evaluation is under a random symmetry."""

    search: Literal["gumbel", "puct"] = "gumbel"
    simulations: int = 32
    exploration: float = 1.5
    considered: int = 8
    """Gumbel: the actions that enter the halving."""
    value_scale: float = 0.3
    """Gumbel: how far the search's values outweigh the priors."""
    noise: float = 0.25
    """PUCT: the share of Dirichlet noise in the root's priors; α is min(1, 10 / actions)."""
    temperature: float = 1.0
    temperature_moves: int = 12
    final_temperature: float = 0.2
    """PUCT: moves are drawn by visits^(1 / temperature), which drops after so many moves."""
    fast_share: float = 0.0
    fast_simulations: int = 8
    """Playout-cap randomisation: this share of moves gets a short search and trains no policy."""
    opening_moves: int = 4
    """A game starts with 0 to this many random moves."""
    resign: float = 0.05
    """The share of resignations that may be false; 0 plays every game out."""
    cut_after: int = 0
    """The game's heuristic scores a game that lasts this many moves; 0 for never."""
    boards: int = 512
    """Games at once, for each worker."""

    value_lambda: float = 0.8
    """The value target blends later search values and the result; 1 is the result alone."""
    margin_weight: float = 0.0
    """Of the auxiliary target, the final score, in games that declare one."""
    replay: int = 200_000
    """The most positions in the window."""
    reuse: float = 4.0
    """How often each position is trained on."""
    batch_size: int = 1024
    optimiser: Literal["muon", "adam"] = "muon"
    learning_rate: float = 5e-3
    final_rate: float = 0.03
    """The rate holds for the first third of the run, then falls to this share of itself."""
    l2: float = 0.03
    gate: float = 0.0
    """The score against the last net that a new one needs to take over self-play; 0 for no gate."""
    gate_games: int = 100
    gate_every: int = 20
    """In stints of eight moves on every board."""

    workers: int = 1
    """Threads of self-play, or actors on a cluster."""
    selfplay_device: str | None = None
    ray: str | None = None
    """The address of a Ray cluster."""

    def __post_init__(self) -> None:
        for name in _SHARES:
            check_range(name, getattr(self, name), 0, 1)
        for name in (*_COUNTS, "gate_games", "gate_every"):
            check_range(name, getattr(self, name), 1, 100_000_000)
        for name in _AMOUNTS:
            check_range(name, getattr(self, name), 0, 10_000)
        check_range("batch_size", self.batch_size, 1, 65_536)
        check_range("workers", self.workers, 1, 1024)

    @property
    def layout(self) -> Layout:
        return Layout(self.net, self.width, self.blocks)

    @property
    def rule(self) -> Rule:
        kind, noise = (GUMBEL, 0.0) if self.search == "gumbel" else (PUCT, self.noise)
        return Rule(
            kind, float(self.exploration), float(noise), self.considered, float(self.value_scale)
        )
