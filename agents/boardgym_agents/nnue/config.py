"""The options of the `nnue` learner."""

from dataclasses import dataclass
from typing import Annotated

from boardgym.core.specs import Options, Range, check_range
from boardgym.native.vectors import LANES
from boardgym_agents.nets.quantised import MAX_WIDTH


@dataclass(frozen=True)
class NNUEConfig(Options):
    """The options of `nnue`: the net, self-play, the targets, fitting, the gate, the machine."""

    width: Annotated[int, Range(LANES, MAX_WIDTH)] = 64
    """Hidden units, a multiple of 16."""
    buckets: Annotated[int, Range(1, 256)] = 1
    """Sets of output weights, each for a stretch of the game's phase."""
    features: bool = True
    """Whether to use the game's `sparse_features`, if it has them, and not its planes."""

    nodes: Annotated[int, Range(1, 10**7)] = 60
    """In self-play, no new depth is begun after this many. Short runs do best with few."""
    opening_moves: Annotated[int, Range(0, 10_000)] = 8
    """A game opens with up to this many random moves."""
    epsilon: Annotated[float, Range(0, 1)] = 0.03
    """The share of later moves that are random."""
    max_plies: Annotated[int, Range(1, 10_000)] = 400
    """A game is cut off here, and takes its last search value as its result."""
    adjudicate: Annotated[float, Range(0, 1)] = 0.0
    """The share of games that are also cut off once they have long been drawn or won."""

    lam: Annotated[float, Range(0, 1)] = 0.7
    """λ. A target is the search value, blended with this much of the next position's target."""
    result_weight: Annotated[float, Range(0, 1)] = 0.02
    """How much of the game's result is then blended in."""
    margin_scale: Annotated[float, Range(0, 10**6)] = 0.0
    """If above 0, a game with a margin is worth `tanh(margin / margin_scale)`."""

    learning_rate: Annotated[float, Range(0, 1)] = 0.0015
    """Of Adam. It falls in a straight line to `final_learning_rate`."""
    final_learning_rate: Annotated[float, Range(0, 1)] = 0.00005
    weight_decay: Annotated[float, Range(0, 1)] = 0.05
    batch_size: Annotated[int, Range(1, 65_536)] = 1024
    replay: int = 1_000_000
    """The most positions that are kept."""
    window: Annotated[float, Range(0.01, 1)] = 0.8
    """Of all positions so far, the latest share that is learned from."""
    reuse: Annotated[float, Range(0, 1000)] = 5.0
    """How many positions are drawn for each new one."""
    both_sides: bool = False
    """Whether to learn the waiting player's view too. The features must tell who is to move, so a
    net on a game's `earlier` features does without."""

    generation: Annotated[int, Range(1, 10**9)] = 1000
    """Games between one challenger and the next."""
    gate_games: int = 200
    """Of those, how many the challenger plays against the champion. With 0 it always takes over."""
    gate_score: Annotated[float, Range(0, 1)] = 0.5
    """What the challenger must score to become the champion."""

    workers: Annotated[int | None, Range(1, 1024)] = None
    """Threads of self-play, by default one for each core; or actors on a cluster."""
    ray: str | None = None
    """The address of a Ray cluster."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.width % LANES:
            raise ValueError(f"width must be a multiple of {LANES}; got {self.width}")
        check_range("gate_games", self.gate_games, 0, self.generation)
