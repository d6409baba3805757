"""The options of deep Q-learning."""

from dataclasses import dataclass
from typing import Literal

from boardgym.core.specs import check_range

MAX_LAYERS = 32


@dataclass(frozen=True)
class DQNConfig:
    net: Literal["mlp", "conv"] = "mlp"
    hidden: tuple[int, ...] = (128, 128)
    """The widths of the fully connected layers."""
    channels: tuple[int, ...] = (32, 32)
    """With `net=conv`: those of the 3×3 convolutions that come first."""
    dueling: bool = True
    """Split a value into the position's and the action's advantage (Wang et al., 2016)."""
    double: bool = True
    """Let the trained net choose the target's action (van Hasselt et al., 2016)."""
    masked: bool = True
    """If false, the net is not told which actions are legal, and learns it from `penalty`."""
    penalty: float = 1.5
    minimax: bool = False
    """In self-play, learn the values against best play, instead of against the exploring self."""
    discount: float = 0.99
    steps: int = 1
    """How many decisions ahead a target's value is taken."""
    shaping: float = 0.0
    """The weight of rewards along the way, from changes in the game's default heuristic."""
    learning_rate: float = 1e-3
    final_learning_rate: float = 1e-4
    epsilon: float = 1.0
    final_epsilon: float = 0.1
    exploration_span: float = 0.5
    """The part of the run, or of a stage, over which epsilon falls."""
    replay: int = 100_000
    """How many decisions are remembered."""
    batch_size: int = 128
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
        check_range("replay", self.replay, 1, 10**9)
        check_range("batch_size", self.batch_size, 1, 65_536)
        check_range("reuse", self.reuse, 0.001, 1000)
        check_range("target_interval", self.target_interval, 1)
        check_range("boards", self.boards, 1, 4096)
        check_range("threads", self.threads, 1, 256)
        if len(set(self.kinds)) < len(self.kinds):
            raise ValueError("kinds names a kind of decision twice")
