"""Sets environment variables for a while, as for the processes that start meanwhile."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def with_variables(settings: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            os.environ.pop(name, None)
        os.environ.update(before)
