"""Starts a Ray instance that stays on this machine."""

import importlib
import os
import site
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType

from boardgym.core.extras import require
from boardgym.core.files import TemporaryFolder
from boardgym.core.variables import with_variables


def _loopback_settings(home: str) -> dict[str, str]:
    """Returns the environment for Ray's processes. `home` stands in as their home folder."""
    # Even with usage statistics off, Ray asks the metadata services of three clouds which of
    # them it runs on, unless it finds this file in the home folder.
    Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        "HOME": home,
        "USERPROFILE": home,
        "PYTHONUSERBASE": site.getuserbase(),  # these two keep pointing at the real home
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache")),
        "RAY_USAGE_STATS_ENABLED": "0",
        # Despite its name this holds on Linux too. Ray otherwise uses the outward address,
        # even when it is given 127.0.0.1.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }


@cache
def _home() -> TemporaryFolder:
    """Returns one folder for the whole process, since Ray writes its token there only once."""
    return TemporaryFolder()


@contextmanager
def local_ray(cpus: int) -> Iterator[ModuleType]:
    """Runs Ray on `cpus` cores for a `with` block: on loopback, with no dashboard or reports."""
    ray = require("ray", "ray")
    # This process read the setting on clusters when it imported Ray.
    constants = vars(importlib.import_module("ray._private.ray_constants"))
    was_enabled, constants["ENABLE_RAY_CLUSTER"] = constants["ENABLE_RAY_CLUSTER"], False
    try:
        with with_variables(_loopback_settings(str(_home().path))):
            ray.init("local", num_cpus=cpus, include_dashboard=False, logging_level="warning")
        try:
            yield ray
        finally:
            ray.shutdown()
    finally:
        constants["ENABLE_RAY_CLUSTER"] = was_enabled
