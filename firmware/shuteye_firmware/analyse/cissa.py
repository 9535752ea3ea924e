"""Circulant SSA as a stream.

Away from the ends, component k is the signal through a triangle of 2L - 1 taps times a cosine.
Components 0 and 1 hold drift and blinks; leaving them out of alpha is the artifact removal.
The filters are symmetric, so each is a plain product with the signal's Hartley transform.
"""

from micropython import const
from ulab import numpy as np
from ulab import utils

from .front_end import HOP, view

_LENGTH = const(256)
_HALF = const(128)


def hartley(x: "np.ndarray") -> "np.ndarray":
    """The Fourier transform's real part less its imaginary. Twice over, it gives len(x) × x."""
    parts = np.fft.fft(x)
    if isinstance(parts, tuple):  # this build of ulab has no complex arrays
        real, imaginary = parts
    else:
        both = np.frombuffer(parts, dtype=np.float)
        real, imaginary = both[::2], both[1::2]
    real -= imaginary
    return real


def put(target: "np.ndarray", source: "np.ndarray") -> "np.ndarray":
    """`target[:] = source` for finite numbers, without the copy that ulab would make first."""
    target -= target
    target += source
    return target


class Bank:
    def __init__(self, window: int, gains: "list[np.ndarray]") -> None:
        """`gains` has the first half of each band's, without 0 Hz."""
        self._gains = gains
        # A circle, turned so that the HOP outputs that are due lie on both sides of index 0.
        self._recent = np.zeros(_LENGTH)
        self._block_end = window - 1 - HOP // 2 + HOP

    def forget(self) -> None:
        self._recent[:] = 0.0

    def recent_uv(self, wrapped: int) -> "np.ndarray":
        """A copy of the last two seconds, with the newest `wrapped` samples put first."""
        return np.roll(self._recent, wrapped - self._block_end)

    def powers_uv2(self, block: "np.ndarray") -> list[float]:
        """Each rhythm's mean square over the next HOP samples."""
        # Turned where it is, since an array that is made anew and kept would split the free heap.
        work = np.roll(self._recent, -HOP)
        view(work)[self._block_end - HOP : self._block_end] = view(block)
        view(self._recent)[:] = view(work)
        transform = hartley(self._recent).copy()  # which is half the size, and quicker to read
        transform[0] = 0.0
        positive, negative = work[1 : _HALF + 1], work[: _HALF - 1 : -1]
        due, paired = work[: HOP // 2 + 1], work[1 : HOP // 2 + 1]
        powers = []
        for gains in self._gains:
            put(work, transform)
            positive *= gains
            negative *= gains
            # The way back needs no phases: magnitude n is the RMS of outputs n and -n.
            utils.spectrogram(work, out=work)
            powers.append((np.dot(due, due) + np.dot(paired, paired)) / HOP)
        return powers
