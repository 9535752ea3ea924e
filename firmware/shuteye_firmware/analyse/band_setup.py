"""Makes what the relative and absolute rules keep. Only in a pause."""

import math

from ulab import numpy as np
from ulab import utils

from .band_rule import BandRule
from .cissa import LENGTH, Bank
from .front_end import RATE_HZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .adaptive_ssa import AdaptiveSsa

# The first and last component of delta, theta, alpha, beta and gamma.
_BANDS = ((1, 1), (2, 2), (4, 5), (6, 7), (11, 15))


def load(settings: "dict[str, Any]", ssa: "AdaptiveSsa | None" = None) -> BandRule:
    """`ssa` gives alpha in place of CiSSA."""
    window = _window_for(settings["alpha_hz"])
    # Negative frequencies have the same gains, and 0 Hz has none, so half of them will do.
    halves = [_band_gains(band, window)[1 : LENGTH // 2 + 1].copy() for band in _BANDS]
    for gains in halves:
        gains[-1] = math.sqrt(gains[-1])  # the middle bin is in both halves
    space = ssa.space() if ssa else np.zeros(2 * LENGTH)
    return BandRule(settings, Bank(window, halves, space), ssa)


def alpha_filter(alpha_hz: float) -> "tuple[np.ndarray, int]":
    """Its gains, and its L."""
    window = _window_for(alpha_hz)
    return _band_gains(_BANDS[2], window), window


def _window_for(alpha_hz: float) -> int:
    """The L that puts `alpha_hz` between components 4 and 5."""
    return int(4.5 * RATE_HZ / alpha_hz + 0.5)


def _band_gains(band: tuple[int, int], window: int) -> "np.ndarray":
    """The band's filter, to multiply by between two Hartley transforms."""
    lags = np.arange(1 - window, window, dtype=np.float)
    gains = np.zeros(LENGTH)
    taps = gains[: len(lags)]
    for k in range(band[0], band[1] + 1):
        taps += np.cos(lags * (2 * math.pi * k / window))
    taps *= (window - abs(lags)) * (2 / window**2) / LENGTH
    return utils.spectrogram(gains, out=gains)  # no gain is negative, so magnitudes lose nothing
