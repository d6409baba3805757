"""The parts of the search that can be switched off, so that a match can show what each is worth."""

from collections.abc import Iterable

from boardgym.core.specs import unknown

NAMES: list[str] = []


def _technique(name: str) -> int:
    """Adds `name` to `NAMES`, and returns its bit."""
    NAMES.append(name)
    return 1 << len(NAMES) - 1


ASPIRATION = _technique("aspiration")
KILLERS = _technique("killers")
HISTORY = _technique("history")
DEEPER_ENTRIES = _technique("deeper_entries")
REPETITIONS = _technique("repetitions")
QUIESCENCE = _technique("quiescence")
CHECK_EXTENSIONS = _technique("check_extensions")
SOLVE = _technique("solve")
REVERSE_FUTILITY = _technique("reverse_futility")
NULL_MOVE = _technique("null_move")
PROBCUT = _technique("probcut")
UNORDERED_REDUCTIONS = _technique("unordered_reductions")
LATE_MOVE_PRUNING = _technique("late_move_pruning")
FUTILITY = _technique("futility")
EXCHANGE_PRUNING = _technique("exchange_pruning")
REDUCTIONS = _technique("reductions")
CORRECTION_HISTORY = _technique("correction_history")
SINGULAR_EXTENSIONS = _technique("singular_extensions")
CANDIDATES = _technique("candidates")
RAZORING = _technique("razoring")

ALL = (1 << len(NAMES)) - 1
SOLVER_ONLY = SOLVE | 1 << len(NAMES)
"""For the `solver` agent, which needs no search compiled but the exact one."""
VALUE_PRESERVING = ASPIRATION | KILLERS | HISTORY
"""These change the work, and leave the values those of plain minimax."""
ONLY_WITH_CAPTURES = UNORDERED_REDUCTIONS | SINGULAR_EXTENSIONS
"""These have won no match in a game without captures."""


def chosen(pruning: bool, without: Iterable[str]) -> int:
    """Returns a bit for each technique in use. Raises `ValueError` at an unknown name."""
    techniques = ALL if pruning else VALUE_PRESERVING
    for name in without:
        if name not in NAMES:
            raise unknown("search technique", name, NAMES)
        techniques &= ~(1 << NAMES.index(name))
    return techniques
