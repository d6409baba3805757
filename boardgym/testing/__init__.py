"""The conformance suite that every game must pass."""

import warnings
from collections.abc import Callable, Iterator

from boardgym.core.game import Game
from boardgym.core.linking import Debug
from boardgym.core.registry import load_game
from boardgym.native.diagnosis import line_that_raised
from boardgym.testing import (
    environment_checks,
    hidden_checks,
    python_checks,
    rule_checks,
    text_checks,
)
from boardgym.testing.samples import ConformanceError, Samples

__all__ = ["ConformanceError", "check_game"]

Check = Callable[[Samples], None]

# The rules come first: a fault there explains the failures that would follow.
CHECKS: tuple[Check, ...] = (
    *python_checks.BEFORE_COMPILING,
    *rule_checks.CHECKS,
    *python_checks.CHECKS,
    *hidden_checks.CHECKS,
    *environment_checks.CHECKS,
    *text_checks.CHECKS,
)


def check_game(
    game: str | Game, *, games: int = 3, seed: int = 0, debug: Debug | None = "bounds"
) -> None:
    """Play random games, and check every promise that agents and trainers rely on.

    It covers the rules (masks, dice, returns, text, symmetries, extras), the environment
    (PettingZoo's own tests, and what other libraries' trainers assume) and the text view.

    Args:
        game: A game's name or spec, or a `Game`.
        games: How many to play for each check.
        seed: Fixes those games.
        debug: How the rules run. `None` spares a second compilation, but then a write out of
            bounds may go unseen, or crash the process.

    Raises:
        ConformanceError: At the first broken promise, with the cause and the position.

    Examples:
        >>> from boardgym.testing import check_game
        >>> check_game("tictactoe", games=1)
    """
    for _ in kept_promises(game, games, seed, debug):
        pass


def kept_promises(game: str | Game, games: int, seed: int, debug: Debug | None) -> Iterator[str]:
    """Internal: `check_game`, which yields each check's promise once it has passed."""
    game = load_game(game)
    samples = Samples(game.debugged(debug) if debug else game, games, seed)
    for check in CHECKS:
        if check in hidden_checks.CHECKS and not game.has_hidden_information:
            continue
        promise = (check.__doc__ or "").partition("\n")[0]
        if error := _failure(check, samples):
            place = f"\n  at: {samples.place()}" if samples.current else ""
            title = game.spec if hasattr(game, "name") else type(game).__name__
            raise ConformanceError(
                f"{title} fails this check: {promise}\n"
                f"  cause: {_cause(error, check, samples)}{place}"
            ) from error
        yield promise


def _failure(check: Check, samples: Samples) -> Exception | None:
    samples.forget()
    try:
        with warnings.catch_warnings():
            # PettingZoo's tests give advice on style.
            warnings.filterwarnings("ignore", module="pettingzoo|gymnasium")
            check(samples)
    except Exception as error:
        return error
    return None


def _cause(error: Exception, check: Check, samples: Samples) -> str:
    if isinstance(error, ConformanceError):
        return str(error)
    if not line_that_raised(error):
        # Machine code leaves no traceback, but the same games in Python do.
        again = _failure(check, samples.in_python())
        error = again if again and line_that_raised(again) else error
    line = line_that_raised(error)
    return f"{type(error).__name__}: {error}" + (f"\n  in: {line}" if line else "")
