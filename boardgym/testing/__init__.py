"""The conformance suite that every game must pass."""

import warnings
from collections.abc import Callable

from boardgym.core.game import Game
from boardgym.core.registry import load_game
from boardgym.testing import environment_checks, rule_checks
from boardgym.testing.samples import ConformanceError, Samples

__all__ = ["ConformanceError", "check_game"]

# The rules come first: a fault there explains the failures that would follow.
CHECKS: tuple[Callable[[Samples], None], ...] = (*rule_checks.CHECKS, *environment_checks.CHECKS)


def check_game(game: str | Game, *, games: int = 3, seed: int = 0) -> None:
    """Play `games` random games, and raise `ConformanceError` at the first broken promise.

    It covers the rules (masks, dice, returns, text, symmetries, heuristics) and the environment
    (PettingZoo's own tests, and what other libraries' trainers rely on).
    """
    samples = Samples(load_game(game), games, seed)
    for check in CHECKS:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # PettingZoo's tests give advice on style
                check(samples)
        except Exception as error:
            promise = (check.__doc__ or "").partition("\n")[0]
            cause = error if isinstance(error, ConformanceError) else repr(error)
            place = f"\n  at: {samples.place()}" if samples.current else ""
            raise ConformanceError(
                f"{samples.game.spec} fails this check: {promise}\n  cause: {cause}{place}"
            ) from error
        samples.current = None
