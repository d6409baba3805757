"""Record what a released commit does, for the tests in this folder to replay.

Run it with the Python of an environment that has the release installed, never with today's code:

    git worktree add ../released 757d39f
    python -m venv ../released/.venv && ../released/.venv/bin/pip install "../released[all]" pytest
    cd tests && ../../released/.venv/bin/python -m released.record

Each area is a module with `CASES`, whose results go to `recorded/AREA.json`, and perhaps with
`write_stored`, which writes users' files to `stored/`. Name some areas to record only those.
What is missing is added, and the rest is left as it is: a test that fails means that a promise is
broken, so it is the code that has to change.
"""

import importlib
import sys
from pathlib import Path

import boardgym
from released.recording import RECORDED, recorded, store

AREAS = ["episodes", "runs", "shipped", "files", "programs", "surface"]


def record(area):
    module = importlib.import_module(f"released.{area}")
    if hasattr(module, "write_stored"):
        module.write_stored()
    cases = module.CASES
    known = recorded(area) if (RECORDED / f"{area}.json").exists() else {}
    store(area, {name: known[name] if name in known else case() for name, case in cases.items()})


if __name__ == "__main__":
    if Path(boardgym.__file__).is_relative_to(RECORDED.resolve().parents[2] / "boardgym"):
        sys.exit("This Python imports boardgym from this checkout. Use that of a release.")
    for name in sys.argv[1:] or AREAS:
        record(name)
