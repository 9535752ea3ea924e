"""Circulant SSA as a stream.

Away from the ends, component k is the signal through a triangle of 2L - 1 taps times a cosine.
Components 0 and 1 hold drift and blinks; leaving them out of alpha is the artifact removal.
The filters are symmetric, so each is a plain product with the signal's Hartley transform.
"""

from micropython import const
from ulab import numpy as np

from ..interrupts import let_handler_in
from .front_end import HOP, view

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

LENGTH = const(256)
_HALF = const(LENGTH // 2)
_KEPT = LENGTH + 2 * HOP


def hartley(x: "np.ndarray", out: "np.ndarray", start: int = 0) -> "np.ndarray":
    """The Fourier transform's real part less its imaginary. Twice over, it gives len(x) × x.

    Its values from `start` on go into `out`, which may be part of x. A new array would use up the
    free memory that the next transform needs in one piece.
    """
    let_handler_in()
    parts, stop = np.fft.fft(x), start + len(out)
    if isinstance(parts, tuple):  # this build of ulab has no complex arrays
        real, imaginary = parts[0][start:stop], parts[1][start:stop]
    else:
        both = np.frombuffer(parts, dtype=np.float)
        real, imaginary = both[2 * start : 2 * stop : 2], both[2 * start + 1 : 2 * stop : 2]
    out[:] = 0.0
    out += real
    out -= imaginary
    return out


class Bank:
    """The last 2.5 s, and a filter for each band."""

    def __init__(self, window: int, gains: "list[np.ndarray]", space: "np.ndarray") -> None:
        """`gains` has the first half of each band's, without 0 Hz. `space` is to work in."""
        self._transform, self._work = space[:LENGTH], space[LENGTH : 2 * LENGTH]
        self._window, self._gains = window, gains
        self._recent = np.zeros(_KEPT)

    def forget(self) -> None:
        self._recent[:] = 0.0

    def add(self, block: "np.ndarray") -> None:
        recent = view(self._recent)
        recent[:-HOP] = recent[HOP:]
        recent[-HOP:] = view(block)

    def newest_uv(self, skipped_blocks: int = 0) -> "np.ndarray":
        """A view of two seconds, which lasts until the next block is added."""
        stop = _KEPT - skipped_blocks * HOP
        return self._recent[stop - LENGTH : stop]

    def powers_uv2(self, blocks: int) -> "Generator[None, None, np.ndarray]":
        """Each band's mean square in each of the newest 1 or 4 blocks. Yields between pieces."""
        # A transform wraps around, which spoils 2L - 2 of its outputs.
        if blocks * HOP + 2 * self._window - 2 <= LENGTH:
            return (yield from self._filter(self.newest_uv(), blocks))
        earlier, later = self.newest_uv(2), self.newest_uv().copy()
        first_half = yield from self._filter(earlier, 2)
        yield
        return np.concatenate((first_half, (yield from self._filter(later, 2))), axis=1)

    def _filter(self, x: "np.ndarray", blocks: int) -> "Generator[None, None, np.ndarray]":
        transform, work, powers_uv2 = self._transform, self._work, []
        hartley(x, transform)
        transform[0] = 0.0
        positive, negative = work[1 : _HALF + 1], work[: _HALF - 1 : -1]
        band_uv, stop = work[: blocks * HOP], LENGTH - self._window + 1
        for gains in self._gains:
            yield
            view(work)[:] = view(transform)
            positive *= gains
            negative *= gains
            hartley(work, band_uv, stop - len(band_uv))
            band_uv *= band_uv
            powers_uv2.append(np.sum(band_uv.reshape((blocks, HOP)), axis=1))
        return np.array(powers_uv2) / HOP
