"""The process in which an experiment's runs train, so that one which crashes stops no other."""

from collections.abc import Callable
from pathlib import Path

from boardgym_agents.arena.processes import reason_of, take_pipes, unpack
from boardgym_agents.experiments.folders import RUN_FILE
from boardgym_agents.experiments.run import train


def run_order(order: str, tell: Callable[[float], None] = lambda progress: None) -> str | None:
    """Starts or resumes one run, and returns why it failed, if it did."""
    try:
        job, folder, settings = unpack(order)
        train(
            job.game, job.spec, folder, seed=job.seed, resume=Path(folder, RUN_FILE).exists(),
            on_progress=lambda status: tell(status.progress), **settings,
        )  # fmt: skip
    except Exception as error:  # a user's learner may raise anything
        return reason_of(error)
    return None


def main() -> None:
    orders, send = take_pipes()
    for order in orders:
        send(True, run_order(order, lambda progress: send(False, progress)))


if __name__ == "__main__":
    main()
