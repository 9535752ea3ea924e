"""Checks on the samples, rates and windows that callers pass in, and work around gaps."""

import math
from collections.abc import Callable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shuteye._core.errors import InputError

Floats = NDArray[np.float64]

MIN_RATE_HZ, MAX_RATE_HZ = 50, 2048
MAX_WINDOW = 8192
MAX_MAGNITUDE_UV = 1e12
SWING_OF_VOLTS = 0.002  # EEG swings by 2 to 200 µV within a second
SWING_BLOCK_SAMPLES = 256
_MOST_SWING_BLOCKS = 200


def as_samples(x: ArrayLike, *, allow_gaps: bool = False) -> Floats:
    """One channel as float64. NaN marks a gap, and is refused unless `allow_gaps`."""
    samples = _as_floats(x)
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


def each_channel(x: ArrayLike, work: Callable[[Floats], Floats]) -> Floats:
    """Apply `work` to one channel, or to each row of channels × samples. Gaps are allowed."""
    channels = _as_floats(x)
    if channels.ndim == 1 or channels.size == 0:
        return work(as_samples(channels.ravel(), allow_gaps=True))
    if channels.ndim != 2 or len(channels) > channels.shape[1]:
        raise InputError(
            f"samples must be one channel, or channels × samples, not of shape {channels.shape}"
            + ("; transpose them" if channels.ndim == 2 else "")
        )
    result = np.empty(channels.shape)
    for row, channel in enumerate(channels):
        try:
            result[row] = work(as_samples(channel, allow_gaps=True))
        except InputError as error:
            raise InputError(f"row {row}: {error}") from error
    return result


def _as_floats(x: ArrayLike) -> Floats:
    if hasattr(x, "get_data"):
        raise InputError("samples must be an array; from MNE, pass get_data(units='uV')")
    if hasattr(x, "samples_uv"):
        raise InputError("samples must be an array; pass the recording's samples_uv")
    try:
        if np.iscomplexobj(x):
            raise TypeError("these are complex")
        values: Floats = np.ma.filled(np.asanyarray(x, dtype=np.float64), np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"samples must be a sequence of numbers in µV: {error}") from error
    return values


def moving_blocks(samples: Floats) -> Floats:
    """Short blocks from all over a signal, one in each row, less its gaps and flat stretches."""
    lost = np.isnan(samples)
    present = samples[~lost] if lost.any() else samples
    length = min(len(present), SWING_BLOCK_SAMPLES)
    if length < 2:
        return np.empty((0, 2))
    blocks = present[: len(present) // length * length].reshape(-1, length)
    blocks = blocks[:: max(1, len(blocks) // _MOST_SWING_BLOCKS)]
    moving: Floats = blocks[blocks.max(axis=1) > blocks.min(axis=1)]
    return moving


def refuse_volts(samples: Floats) -> None:
    """For work whose result depends on the scale. A flat signal passes: it has no scale."""
    blocks = moving_blocks(samples)
    if len(blocks) and (swing := np.median(blocks.std(axis=1))) < SWING_OF_VOLTS:
        raise InputError(
            f"the samples (swing {swing:.2g}) look like volts, and shuteye takes µV; "
            "multiply them by 1e6 (in MNE, get_data(units='uV'); for a file, --unit V)"
        )


def as_number(value: object) -> float:
    """Any real scalar as a float. All else gives NaN, which fails every check of a range."""
    if isinstance(value, np.ndarray) and value.ndim == 0:  # as an .npz file gives a scalar
        value = value.item()
    try:
        return float(value) if isinstance(value, Real) else math.nan
    except OverflowError:
        return math.nan


def as_rate(rate: object) -> float:
    if not MIN_RATE_HZ <= (rate_hz := as_number(rate)) <= MAX_RATE_HZ:
        raise InputError(f"rate is {rate!r}; it must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz")
    return rate_hz


def as_window(window: object, sample_count: int) -> int:
    length = as_number(window)
    if not (2 <= length <= MAX_WINDOW and length.is_integer()):
        raise InputError(f"window is {window!r}; it must be a whole number from 2 to {MAX_WINDOW}")
    if length > sample_count:
        raise InputError(
            f"the window ({length:g} samples) is longer than the signal ({sample_count} samples); "
            "give more signal or a shorter window"
        )
    return int(length)


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The (start, stop) of each unbroken run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def between_gaps(samples: Floats, shortest: int, work: Callable[[Floats], Floats]) -> Floats:
    """Apply `work` to each gap-free stretch. Gaps, and stretches too short to use, give NaN."""
    result = np.full(len(samples), np.nan)
    stretches = [(a, b) for a, b in runs(~np.isnan(samples)) if b - a >= shortest]
    if not stretches:
        raise InputError(
            f"this needs {shortest} samples in a row with no gap; give a signal with fewer gaps"
        )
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
