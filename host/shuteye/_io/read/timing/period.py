"""The time from one sample to the next, as the stamps show it.

Stamps are either even, because a program computed them, or made on arrival, in clumps. In a clump
only the last row is stamped near its true time. A backlog or a pause bends the line of those
rows for a while, so the fit leaves out the seconds whose slope is unlike the others'.
"""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from shuteye._core.signals import Floats
from shuteye._io.read.timing.rates import is_usual, roundest
from shuteye._io.read.timing.stamps import SHORTEST_PERIOD_S
from shuteye._io.read.timing.table import Flags, Indices

_WINDOW_S, _LEAST_WINDOWS = 2.0, 8
PAUSE_S = 1.5
_LEAST_CLUMPS, _MOST_FITTED_ROWS = 3, 200_000
_CALM_DEVIATIONS, _CALM_SLOPE_ERROR = 5, 0.005
_FINEST_JITTER_SAMPLES = 1e-3
_CONFIDENCE = 0.995
_PLAIN_STEP_QUANTILE = 0.4  # a plain step, even if half the rows are lost
_SHORT_STEP, _LONG_STEP, PAUSE_STEPS = 0.45, 1.55, 5  # in usual steps
_MOST_SHORT_SHARE = 0.01
_BLOCK_ROWS, _BLOCK_ERROR, _MOST_ROUNDING, _LEAST_PART_SHARE = 256, 0.002, 0.6, 0.01


class Fit(NamedTuple):
    period_s: float
    slack: float  # the share by which another period could differ and still stay within the jitter
    error: float  # the share by which the period is uncertain, if the jitter is random
    calm_share: float  # of the file: outside any backlog


def running_step_s(steps: Floats) -> float:
    """The mean step from row to row, pauses apart."""
    if not (steps > 0).any():
        return 0.0
    is_running = steps <= max(PAUSE_S, 3 * np.median(steps[steps > 0]))
    if steps.mean(where=is_running) < SHORTEST_PERIOD_S and (~is_running).sum() >= _LEAST_CLUMPS:
        is_running = steps <= 3 * np.median(steps[~is_running])  # the clumps are seconds apart
    return float(steps.mean(where=is_running))


def even_period_s(steps: Floats) -> float | None:
    """The plain step, if next to none is shorter. None for stamps that come in clumps."""
    usual_s = float(np.quantile(steps, _PLAIN_STEP_QUANTILE, method="higher"))
    is_short, is_long = steps < _SHORT_STEP * usual_s, steps > _LONG_STEP * usual_s
    if not usual_s > SHORTEST_PERIOD_S or is_short.mean() >= _MOST_SHORT_SHARE:
        return None
    return float(steps.mean(where=~is_short & ~is_long))


def two_rates(times_s: Floats, positions: Floats) -> tuple[float, float] | None:
    """The first and another, if the stamps run evenly at more than one usual rate."""
    steps = np.diff(times_s) / np.diff(positions)
    blocks = steps[: len(steps) // _BLOCK_ROWS * _BLOCK_ROWS].reshape(-1, _BLOCK_ROWS)
    means_s = blocks.mean(axis=1)
    is_even = np.ptp(blocks, axis=1) < _MOST_ROUNDING * means_s
    usual = [
        roundest(1 / mean_s, _BLOCK_ERROR) if even and is_usual(1 / mean_s, _BLOCK_ERROR) else 0
        for mean_s, even in zip(means_s.tolist(), is_even.tolist(), strict=True)
    ]
    # Jitter may give one block another rate, but hardly the next block too.
    held = Counter(rate for rate, following in pairwise(usual) if rate and rate == following)
    lasting = [rate for rate, count in held.items() if count > _LEAST_PART_SHARE * len(usual)]
    return (lasting[0], lasting[1]) if len(lasting) > 1 else None


def fit_period(times_s: Floats, positions: Floats, breaks: Indices, is_even: bool) -> Fit | None:
    """`breaks` are the rows after which the line may jump. None if there are too few stamps."""
    steps = np.diff(times_s)
    step_s = running_step_s(steps)
    if not step_s > 0:
        return None
    if is_even:
        marks = np.arange(0, len(times_s), len(times_s) // _MOST_FITTED_ROWS + 1)
    else:
        marks = np.flatnonzero(steps > step_s)  # the rows that end a clump
        if len(marks) < _LEAST_CLUMPS:
            return None
        usual_s, long_s = np.quantile(steps[marks], [0.5, 0.9], method="lower")
        pause_s = min(PAUSE_STEPS * long_s, 2 * max(PAUSE_S, usual_s))
        breaks = np.union1d(breaks, np.flatnonzero(steps > pause_s))
        marks = marks[:: len(marks) // _MOST_FITTED_ROWS + 1]
    window_rows = max(1, round(min(_WINDOW_S / step_s, len(times_s) / _LEAST_WINDOWS)))
    firsts = np.searchsorted(marks, np.arange(0, marks[-1] - window_rows // 2, window_rows))
    edges = np.unique(marks[np.r_[0, firsts, -1]])
    is_calm, calm_share, usual_s = _calm_windows(times_s, positions, edges, breaks)

    window = (np.searchsorted(edges, marks) - 1).clip(0)
    marks = marks[is_calm[window] | np.isin(marks, edges)]
    breaks = np.union1d(breaks, edges[:-1][~is_calm])
    stretch = np.unique(np.searchsorted(breaks, marks), return_inverse=True)[1]
    x, y = (_centred(values[marks], stretch) for values in (positions, times_s))
    if not (spread := x @ x) or not (period_s := float(x @ y / spread)) > 0:
        return Fit(usual_s if usual_s > 0 else step_s, 1.0, 1.0, 0.0)
    residuals = y / period_s - x
    jitter = max(float(np.ptp(np.quantile(residuals, [0.01, 0.99]))), _FINEST_JITTER_SAMPLES)
    slack = jitter / math.sqrt(12 * spread / len(x))  # over a typical stretch's length
    freedom = max(1, len(x) - stretch.max() - 2)  # a few stamps may lie on a line by chance
    error = float(stdtrit(freedom, _CONFIDENCE) * np.sqrt(residuals @ residuals / freedom / spread))
    return Fit(period_s, slack, error, calm_share)


def _calm_windows(
    times_s: Floats, positions: Floats, edges: Indices, breaks: Indices
) -> tuple[Flags, float, float]:
    """Which windows have the usual slope, their share of those with no break, and that slope."""
    lengths = np.diff(positions[edges])
    slopes = np.diff(times_s[edges]) / lengths
    is_whole = np.diff(np.searchsorted(breaks, edges)) == 0
    if is_whole.mean() < 0.5:  # too many breaks to judge by windows
        return np.ones(len(slopes), dtype=bool), 1.0, float(np.median(slopes))
    usual = float(np.median(slopes[is_whole]))
    deviations = np.abs(slopes - usual)
    allowed = max(_CALM_DEVIATIONS * np.median(deviations[is_whole]), _CALM_SLOPE_ERROR * usual)
    is_calm = is_whole & (deviations <= allowed + usual / lengths)
    return is_calm, float(is_calm[is_whole].mean()), usual


def _centred(values: Floats, stretch: Indices) -> Floats:
    return np.asarray(values - (np.bincount(stretch, values) / np.bincount(stretch))[stretch])
