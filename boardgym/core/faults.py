"""How a kernel reports bad input. On a GPU it cannot raise, so it notes the fault for the host."""

import warnings

from boardgym.core.game import Game, IllegalMoveError
from boardgym.native.arrays import Ints
from boardgym.native.compiler import inlined, kernel

ERROR, FORFEITED, FAILED_THREADS, SLOTS = range(4)
"""The places in an array of faults. Each holds 0 while all is well."""
OUT_OF_RANGE, ILLEGAL, ILLEGAL_REPLY, BAD_STATE, NOT_FINITE, NO_FIRST_MOVE = range(1, 7)
_LARGEST = 2**31 - 1


class RuleError(RuntimeError):
    """A game's rule raised an exception on a GPU, which cannot say which."""


@kernel
@inlined
def report(faults: Ints, kind: int, row: int, number: int) -> None:
    """Notes the first error. It fits one word, so that the reports of two threads never mix."""
    if not faults[ERROR]:
        faults[ERROR] = max(-_LARGEST, min(number, _LARGEST)) << 32 | row << 3 | kind


def error_of(game: Game, kind: int, row: int, number: int) -> Exception:
    """Returns the exception for a fault on the board `row`. `number` is an action, or a count."""
    got = "a number far beyond" if abs(number) == _LARGEST else number
    return {
        OUT_OF_RANGE: ValueError(f"actions are 0 to {game.num_actions - 1}; board {row} got {got}"),
        ILLEGAL: IllegalMoveError(f"board {row} got action {got}, which the mask rules out"),
        ILLEGAL_REPLY: IllegalMoveError(
            f"the opponent chose action {got}, which the mask rules out"
        ),
        BAD_STATE: ValueError(
            f"row {row} is no state of {game.spec}: states are whole rows of get_states(), "
            "unchanged; to set up a position of your own, use reset(positions=...)"
        ),
        NOT_FINITE: ValueError(
            f"evaluate gave NaN or infinity for a position from board {row}; "
            "if a net is being trained, try a lower learning rate"
        ),
        NO_FIRST_MOVE: ValueError(f"{got} games in a row ended before the learner's first move"),
    }[kind]


def raise_faults(faults: list[int], game: Game) -> None:
    """Raises the error that kernels have noted, or else warns of a forfeit."""
    if faults[FAILED_THREADS]:
        raise RuleError(
            f"a rule of {game.spec} raised an error on the GPU; "
            "play the same games with device='cpu' to see it"
        )
    if word := faults[ERROR]:
        raise error_of(game, word & 7, (word & 0xFFFFFFFF) >> 3, word >> 32)
    warnings.warn("an action that the mask rules out forfeits its game", stacklevel=5)
