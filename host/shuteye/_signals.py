"""Checks on the samples, rates and windows that callers pass in."""

from collections.abc import Callable
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shuteye._errors import InputError

Floats = NDArray[np.float64]

MIN_RATE_HZ, MAX_RATE_HZ = 50, 2048
MAX_WINDOW = 8192
MAX_MAGNITUDE_UV = 1e12


def as_samples(x: ArrayLike, *, allow_gaps: bool = False) -> Floats:
    """One channel as float64. NaN marks a gap, and is refused unless `allow_gaps`."""
    try:
        if np.iscomplexobj(x):
            raise InputError("samples must be real numbers, not complex")
        samples = np.ma.filled(np.asanyarray(x, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"samples must be a sequence of numbers in µV: {error}") from error
    if samples.ndim != 1:
        raise InputError(f"samples must be one channel (1-D), not of shape {samples.shape}")
    if samples.size == 0:
        raise InputError("there are no samples")
    bad = np.abs(samples) > MAX_MAGNITUDE_UV
    if not allow_gaps:
        bad |= np.isnan(samples)
    if bad.any():
        first = int(bad.argmax())
        raise InputError(
            f"sample {first} is {samples[first]}, which is not a voltage "
            f"({bad.sum()} such in all); cut that stretch out or repair it"
        )
    return samples


def as_rate(rate: object) -> float:
    if not isinstance(rate, Real) or not MIN_RATE_HZ <= float(rate) <= MAX_RATE_HZ:
        raise InputError(f"rate is {rate!r}; it must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz")
    return float(rate)


def as_window(window: object, sample_count: int) -> int:
    if not isinstance(window, Integral) or not 2 <= int(window) <= MAX_WINDOW:
        raise InputError(f"window is {window!r}; it must be a whole number from 2 to {MAX_WINDOW}")
    if int(window) > sample_count:
        raise InputError(
            f"the window ({window} samples) is longer than the signal ({sample_count} samples); "
            "give more signal or a shorter window"
        )
    return int(window)


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The (start, stop) of each unbroken run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def between_gaps(samples: Floats, shortest: int, work: Callable[[Floats], Floats]) -> Floats:
    """Apply `work` to each gap-free stretch. Gaps, and stretches too short to use, give NaN."""
    result = np.full(len(samples), np.nan)
    stretches = [(a, b) for a, b in runs(~np.isnan(samples)) if b - a >= shortest]
    if not stretches:
        raise InputError(f"no stretch between the gaps has the {shortest} samples that this needs")
    for start, stop in stretches:
        result[start:stop] = work(samples[start:stop])
    return result


def hold_over_gaps(samples: Floats) -> Floats:
    """Each gap filled with the sample before it, or with the first one that there is."""
    lost = np.isnan(samples)
    if not lost.any():
        return samples
    last_good = np.maximum.accumulate(np.where(lost, lost.argmin(), np.arange(len(samples))))
    return np.nan_to_num(samples[last_good])
