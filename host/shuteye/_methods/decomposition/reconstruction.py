"""Projection and diagonal averaging, for any basis, without a trajectory matrix.

Away from a signal's ends, the component of a basis vector is the signal filtered by that
vector's autocorrelation. Only the first and last L - 1 samples need the full sums.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from shuteye._core.errors import InputError
from shuteye._core.signals import Floats

_CHUNK_VALUES = 1 << 16  # keeps the lagged copy of the signal inside the processor's cache
_MAX_RESULT_VALUES = 1 << 29
_PIECE_VALUES = 1 << 18  # transforms take this much at once, so they need little memory
_LONGEST_DIRECT_WINDOW = 256  # beyond it, transforms are quicker than filters


def check_size(component_count: int, sample_count: int) -> None:
    if component_count * sample_count > _MAX_RESULT_VALUES:
        raise InputError(
            f"{component_count} components of {sample_count} samples need more than 4 GB; "
            "take a shorter piece or fewer components, or use extract(), which takes any length"
        )


def components(x: Floats, basis: Floats, group: Callable[[Floats], Floats] | None = None) -> Floats:
    """One component for each row of `basis`, or for each row that the linear `group` makes."""
    window = basis.shape[1]
    if group is None and window > _LONGEST_DIRECT_WINDOW:
        return _diagonal_average(x, basis)
    group = group or (lambda rows: rows)
    if len(x) < 2 * window:
        return group(_diagonal_average(x, basis))
    taps = group(filter_taps(basis))
    result = np.empty((len(taps), len(x)))
    edge = window - 1
    result[:, :edge] = group(_diagonal_average(x[: 2 * window], basis)[:, :edge])
    result[:, -edge:] = group(_diagonal_average(x[-2 * window :], basis)[:, -edge:])
    _filter_into(result[:, edge:-edge], x, taps)
    return result


def summed_components(x: Floats, basis: Floats) -> Floats:
    """The sum of the components of all rows of `basis`, in memory linear in the signal."""
    if len(basis) == 0:
        return np.zeros_like(x)
    total: Floats = components(x, basis, lambda rows: rows.sum(axis=0, keepdims=True))[0]
    return total


def component(x: Floats, vector: Floats) -> Floats:
    """Of one short vector, by the sums themselves: the quickest way for one epoch."""
    sums: Floats = np.convolve(np.correlate(x, vector, "valid"), vector)
    sums /= copies(len(x), len(vector))
    return sums


def copies(sample_count: int, window: int) -> Floats:
    """How often the trajectory matrix holds each sample."""
    rising = np.arange(1.0, sample_count + 1)
    most = min(window, sample_count - window + 1)
    counts: Floats = np.minimum(np.minimum(rising, rising[::-1]), most)
    return counts


def filter_taps(basis: Floats) -> Floats:
    """Each row's symmetric filter of 2L - 1 taps."""
    taps: Floats = signal.fftconvolve(basis, basis[:, ::-1], axes=1) / basis.shape[1]
    return taps


def _filter_into(result: Floats, x: Floats, taps: Floats) -> None:
    if len(taps) == 1:
        for start in range(0, result.shape[1], _PIECE_VALUES):
            piece = x[start : start + _PIECE_VALUES + taps.shape[1] - 1]
            result[0, start : start + _PIECE_VALUES] = signal.oaconvolve(piece, taps[0], "valid")
        return
    centre = taps.shape[1] // 2
    half = taps[:, centre:].copy()
    half[:, 0] /= 2  # the fold below counts the centre sample twice
    lagged = sliding_window_view(x, result.shape[1])
    step = max(64, _CHUNK_VALUES // centre)
    for start in range(0, result.shape[1], step):
        part = lagged[:, start : start + step]
        np.matmul(half, part[centre:] + part[centre::-1], out=result[:, start : start + step])


def _diagonal_average(x: Floats, basis: Floats) -> Floats:
    window = basis.shape[1]
    columns = len(x) - window + 1
    size = fft.next_fast_len(len(x), real=True)
    spectrum, sums = fft.rfft(x, size), np.empty((len(basis), len(x)))
    step = max(1, _PIECE_VALUES // size)
    for start in range(0, len(basis), step):
        spectra = fft.rfft(basis[start : start + step], size)
        scores = fft.irfft(spectrum * spectra.conj(), size)[:, :columns]
        sums[start : start + step] = fft.irfft(fft.rfft(scores, size) * spectra, size)[:, : len(x)]
    sums /= copies(len(x), window)
    return sums
