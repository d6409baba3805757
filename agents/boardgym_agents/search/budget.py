"""How long a search may go on."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from boardgym.core.specs import check_optional
from boardgym.native.arrays import Array
from boardgym_agents.agent import Agent
from boardgym_agents.limits import Limits

_SLICE_SECONDS = 0.02  # between looks at the clock and at Ctrl-C
_SLICE_GROWTH = 8
_FIRST_SLICE, _FIRST_TIMED_SLICE = 64, 8
MAX_SECONDS = 86_400


def own_limits(seconds: float | None, nodes: int | None = None, depth: int | None = None) -> Limits:
    """Returns an agent's options as limits. Raises `ValueError` if the time is out of range."""
    check_optional("seconds", seconds, 1e-6, MAX_SECONDS)
    return Limits(seconds, nodes, depth)


def limits_now(agent: Agent, own: Limits, **default: int | None) -> Limits:
    """Returns the tighter of `own` and of what a server asks.

    `default` names the other limits that the search heeds; it holds if none is set, nor a time.
    """
    limits = own
    if agent.limits is not Agent.limits:
        limits = agent.limits.within(own.seconds, own.nodes, own.depth)
    if limits.seconds is None and all(getattr(limits, name) is None for name in default):
        return replace(limits, **default)  # type: ignore[arg-type]
    return limits


def claim_memory(*arrays: Array) -> None:
    """Writes zeros to new arrays, so that no search spends its time on their first use.

    The operating system provides a page only when it is touched, and a huge one takes milliseconds.
    """
    for array in arrays:
        array.view(np.uint8).fill(0)


def timer(limits: Limits) -> Callable[[], float]:
    """Start the clock. The function that is returned gives the seconds left; 0 once stopped."""
    deadline = time.perf_counter() + (math.inf if limits.seconds is None else limits.seconds)
    return lambda: 0.0 if limits.is_stopped else max(0.0, deadline - time.perf_counter())


def run_simulations(simulate: Callable[[int], int], limits: Limits) -> None:
    """Call `simulate(count)` until a limit is reached, or until it returns less than `count`.

    Compiled code sees neither the clock nor Ctrl-C, so each call is sized to take a moment.
    """
    if limits.seconds is not None:
        simulate(0)  # loads the machine code before the clock starts
    seconds = math.inf if limits.seconds is None else limits.seconds
    total = math.inf if limits.nodes is None else limits.nodes
    count = min(_FIRST_SLICE if limits.seconds is None else _FIRST_TIMED_SLICE, total)
    started, done = time.perf_counter(), 0.0
    while simulate(int(count)) == count and (done := done + count) < total:
        spent = max(time.perf_counter() - started, 1e-9)
        if spent >= seconds or limits.is_stopped:
            return
        fitting = math.ceil(done / spent * min(_SLICE_SECONDS, seconds - spent))
        count = min(_SLICE_GROWTH * done, fitting, total - done)
