"""What each technique of the search is worth: a sequential test against the search without it.

python benchmarks/results_techniques.py [GAME[/TECHNIQUE]...] [--agent SPEC] [--nodes N] [--elo1 N]

Techniques that are joined by `+` are switched off together. Both sides get the same nodes, so the
results do not depend on the machine or its load. Some pruning loses at few nodes and wins at many.
"""

import argparse

from boardgym.core.specs import format_spec, parse_spec
from boardgym_agents import SPRT, play_match

SEED = 13
_ANYWHERE = ("table", "reductions", "history", "killers", "aspiration", "deeper_entries")
_ANYWHERE += ("reverse_futility", "razoring")
_WITH_CAPTURES = ("quiescence", "late_move_pruning", "futility", "exchange_pruning")
_WITH_CAPTURES += ("unordered_reductions", "singular_extensions")
_WITH_OTHER_RULES = ("null_move", "check_extensions", "repetitions", "correction_history")
TECHNIQUES = {
    "chess": (*_ANYWHERE, *_WITH_CAPTURES, *_WITH_OTHER_RULES, "candidates"),
    "shogi": ("candidates",),
    "othello": (*_ANYWHERE, "probcut", "solve"),
    "gomoku": ("candidates", "quiescence+check_extensions"),
}
_VERDICTS = {"H1": "wins", "H0": "does not win", None: "undecided"}


def test(game: str, technique: str, arguments: argparse.Namespace) -> str:
    name, options = parse_spec(arguments.agent)
    options |= {"nodes": str(arguments.nodes)}
    without = {"table_mb": 0} if technique == "table" else {"without": technique.split("+")}
    agents = [format_spec(name, options), format_spec(name, options | without)]
    sprt = SPRT(0, arguments.elo1)
    result = play_match(
        game, agents, arguments.games, seed=SEED, sprt=sprt, workers=arguments.workers
    )
    found = result.sprt
    interval = " to ".join(f"{end:+.0f}" for end in found.interval or ())
    elo = f"{found.elo:+.0f} ({interval})"
    return f"| {game} | `{technique}` | {result.games:,} | {elo} | {_VERDICTS[found.accepted]} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tests", nargs="*", metavar="GAME[/TECHNIQUE]", help="by default, all")
    parser.add_argument("--agent", default="pvs", help="or nnue")
    parser.add_argument("--nodes", type=int, default=3000, help="a move")
    parser.add_argument("--elo1", type=float, default=30, help="the gain to tell from none")
    parser.add_argument("--games", type=int, default=4000, help="the most for one test")
    parser.add_argument("--workers", type=int, help="games at once; by default, one a core")
    arguments = parser.parse_args()
    print("| Game | Technique | Games | Elo (95% interval) | Verdict |")
    print("|---|---|--:|--:|---|")
    for chosen in arguments.tests or TECHNIQUES:
        game, _, only = chosen.partition("/")
        for technique in [only] if only else TECHNIQUES.get(game, _ANYWHERE):
            print(test(game, technique, arguments), flush=True)


if __name__ == "__main__":
    main()
