"""The parts of the search that can be switched off, so that a match can show what each is worth."""

from collections.abc import Iterable

from boardgym.core.specs import unknown

NAMES = (
    "aspiration",
    "killers",
    "history",
    "deeper_entries",
    "repetitions",
    "quiescence",
    "check_extensions",
    "solve",
    "reverse_futility",
    "null_move",
    "probcut",
    "unordered_reductions",
    "late_move_pruning",
    "futility",
    "exchange_pruning",
    "reductions",
    "correction_history",
    "singular_extensions",
)
(
    ASPIRATION,
    KILLERS,
    HISTORY,
    DEEPER_ENTRIES,
    REPETITIONS,
    QUIESCENCE,
    CHECK_EXTENSIONS,
    SOLVE,
    REVERSE_FUTILITY,
    NULL_MOVE,
    PROBCUT,
    UNORDERED_REDUCTIONS,
    LATE_MOVE_PRUNING,
    FUTILITY,
    EXCHANGE_PRUNING,
    REDUCTIONS,
    CORRECTION_HISTORY,
    SINGULAR_EXTENSIONS,
) = (1 << index for index in range(len(NAMES)))

ALL = (1 << len(NAMES)) - 1
SOLVER_ONLY = SOLVE | 1 << len(NAMES)
"""For the `solver` agent, which needs no search compiled but the exact one."""
VALUE_PRESERVING = ASPIRATION | KILLERS | HISTORY
"""These change the work, and leave the values those of plain minimax."""
ONLY_WITH_CAPTURES = UNORDERED_REDUCTIONS | SINGULAR_EXTENSIONS
"""These have won no match in a game without captures."""


def chosen(pruning: bool, without: Iterable[str]) -> int:
    """A bit for each technique in use. Raises `ValueError` at an unknown name."""
    techniques = ALL if pruning else VALUE_PRESERVING
    for name in without:
        if name not in NAMES:
            raise unknown("search technique", name, NAMES)
        techniques &= ~(1 << NAMES.index(name))
    return techniques
