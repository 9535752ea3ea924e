"""Filling short gaps with the samples that best suit the components of the signal around them.

Iterative SSA looks for the samples that leave the least power outside the leading components.
Here each component's power is divided by its eigenvalue, so there is no rank to choose, and the
least total is the solution of one banded system.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg

from shuteye._core.signals import Floats, as_rate, each_channel, runs
from shuteye._methods.decomposition.ssa import eigenbasis

Places = NDArray[np.intp]

LONGEST_GAP_S = 0.1
_WINDOW_S, _LONGEST_WINDOW = 0.5, 256
_BLOCK_S, _CONTEXT_S = 4.0, 2.0
_ROUNDS = 3
_LEAST_EIGENVALUE = 1e-9  # of the largest


def fill_gaps(x: ArrayLike, rate: float) -> Floats:
    """The signal with each gap (NaN) of up to 0.1 s filled by SSA. No other sample changes.

    Longer gaps, and those at either end, stay missing. `x` is one channel, or channels × samples.
    """
    rate = as_rate(rate)
    return each_channel(x, lambda samples: _filled_channel(samples, rate, LONGEST_GAP_S))


def _filled_channel(samples: Floats, rate: float, longest_gap_s: float) -> Floats:
    stays_missing = np.isnan(samples)
    for start, stop in runs(stays_missing):
        if start > 0 and stop < len(samples) and stop - start <= round(longest_gap_s * rate):
            stays_missing[start:stop] = False
    result = samples.copy()
    for start, stop in runs(~stays_missing):
        _fill_stretch(result[start:stop], rate)
    return result


def _fill_stretch(samples: Floats, rate: float) -> None:
    """In place. The stretch begins and ends with a known sample."""
    lost = np.isnan(samples)
    if not lost.any():
        return
    samples[lost] = np.interp(np.flatnonzero(lost), np.flatnonzero(~lost), samples[~lost])
    block, context = round(_BLOCK_S * rate), round(_CONTEXT_S * rate)
    for start in range(0, len(samples), block):
        if lost[start : start + block].any():
            first = max(0, min(start - context, len(samples) - block - 2 * context))
            epoch = slice(first, first + block + 2 * context)
            window = min(round(_WINDOW_S * rate), _LONGEST_WINDOW, len(lost[epoch]) // 4)
            found = _refined(samples[epoch], lost[epoch], window)[start - first :][:block]
            np.copyto(samples[start : start + block], found, where=lost[start : start + block])


def _refined(guess: Floats, lost: NDArray[np.bool_], window: int) -> Floats:
    if window < 2 or np.ptp(guess) == 0:
        return guess
    mean, scale = guess.mean(), np.ptp(guess)
    x, unknown = (guess - mean) / scale, np.flatnonzero(lost)
    neighbours = unknown + np.arange(1 - window, window)[:, np.newaxis]
    beyond = np.append(unknown, np.full(window, len(x)))
    later_unknown = beyond[np.arange(window)[:, np.newaxis] + np.arange(len(unknown))]
    for _ in range(_ROUNDS):
        eigenvalues, basis = eigenbasis(x, window)
        weights = 1 / (eigenvalues / eigenvalues[0] + _LEAST_EIGENVALUE)
        sums = _diagonal_sums(basis.T * weights @ basis)
        pulls = _couplings(sums, unknown, neighbours, len(x)) * x.take(neighbours, mode="clip")
        bands = _couplings(sums, unknown, later_unknown, len(x))[: len(unknown)]
        x[unknown] -= linalg.solveh_banded(bands, pulls.sum(axis=0), lower=True)
    refined: Floats = x * scale + mean
    return refined


def _diagonal_sums(matrix: Floats) -> Floats:
    """Element (n, d) is the sum of the first n elements of diagonal d. Diagonal L is empty."""
    size = len(matrix)
    rows, lags = np.ogrid[:size, : size + 1]
    diagonals = np.pad(matrix, ((0, 0), (0, size)))[rows, rows + lags]
    return np.vstack([np.zeros(size + 1), diagonals.cumsum(axis=0)])


def _couplings(sums: Floats, one: Places, other: Places, sample_count: int) -> Floats:
    """The weight of two samples' product in the total, over the lagged vectors that hold both."""
    window = len(sums) - 1
    first, lags = np.minimum(one, other), np.minimum(np.abs(one - other), window)
    # The earlier sample's places in those vectors. Near the signal's ends, there are fewer.
    start, stop = np.clip([first - (sample_count - window), first + 1], 0, window)
    return np.where(other < sample_count, sums[stop, lags] - sums[start, lags], 0.0)
