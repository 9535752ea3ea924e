"""Continuing a signal past its ends (Bógalo et al. 2021, doi:10.1016/j.sigpro.2020.107824)."""

import numpy as np
from scipy import linalg, signal

from shuteye._core.signals import Floats

ENDS = ("none", "mirror", "ar")
_HIGHEST_ORDER = 8192  # the fit's cost grows with its square


def extended(x: Floats, count: int, ends: str) -> Floats:
    """`x` with `count` more samples at each end, by "mirror" or "ar"."""
    if ends == "mirror":
        return np.pad(x, count, mode="symmetric")
    weights = _yule_walker(np.diff(x), min(len(x) // 3, _HIGHEST_ORDER))
    before, after = (_forecast(each, weights, count) for each in (x[::-1], x))
    return np.concatenate([before[::-1], x, after])


def _yule_walker(steps: Floats, order: int) -> Floats:
    """The weights of the last `order` steps, oldest first. Biased moments keep it stable."""
    if order == 0 or not steps.any():
        return np.zeros(order)
    steps = steps / np.abs(steps).max()
    moments = signal.fftconvolve(steps, steps[::-1])[len(steps) - 1 :][: order + 1]
    weights: Floats = linalg.solve_toeplitz(moments[:-1], moments[1:])[::-1].copy()
    return weights


def _forecast(x: Floats, weights: Floats, count: int) -> Floats:
    order = len(weights)
    steps = np.concatenate([np.diff(x[-order - 1 :]), np.zeros(count)])
    for at in range(count):
        steps[at + order] = steps[at : at + order] @ weights
    ahead: Floats = x[-1] + np.cumsum(steps[order:])
    return ahead
