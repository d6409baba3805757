"""Random numbers for a search's root, drawn in compiled code so that a GPU need not wait."""

import math

from boardgym.core.rng import uniform
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import kernel

_TOTAL_ALPHA = 10  # of the Dirichlet noise, over all legal actions


@kernel
def _log_uniform(rng: Ints) -> float:
    return math.log(max(uniform(rng), 1e-300))


@kernel
def gumbel(rng: Ints) -> float:
    """Draws from the standard Gumbel distribution."""
    return -math.log(-_log_uniform(rng))


@kernel
def _log_gamma_variate(rng: Ints, alpha: float) -> float:
    """Returns the logarithm of a draw from Gamma(α), for α up to 1 (Ahrens and Dieter, 1974)."""
    bound = 1 + alpha / math.e
    while True:
        point = bound * max(uniform(rng), 1e-300)
        if point <= 1:
            drawn = math.log(point) / alpha
            if _log_uniform(rng) <= -math.exp(drawn):
                return drawn
        else:
            drawn = math.log(-math.log((bound - point) / alpha))
            if _log_uniform(rng) <= (alpha - 1) * drawn:
                return drawn


@kernel
def dirichlet(rng: Ints, out: Array) -> None:
    """Fills `out` with shares that add up to 1, with α = min(1, 10 / their number)."""
    alpha, total = min(1.0, _TOTAL_ALPHA / len(out)), 1e-30
    for index in range(len(out)):
        out[index] = math.exp(_log_gamma_variate(rng, alpha))
        total += out[index]
    for index in range(len(out)):
        out[index] /= total
