"""The power of every CiSSA component at once, gathered into the learned rule's features.

A component is the signal through a triangle of 2L - 1 taps times a cosine. So one transform of
the triangle-weighted newest samples gives the amplitude of each, and of those half way between.
"""

import math

from micropython import const
from ulab import numpy as np
from ulab import utils

from shuteye_shared.features import ALPHA, BANDS, CARRIED_SHARE, COUNT, VOLTAGE_SCALES_UV
from shuteye_shared.protocol import FLAT, GOOD

from ..interrupts import let_handler_in
from .front_end import FLAT_POWER_UV2, HOP, view

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .front_end import FrontEnd

LENGTH = const(128)
_FINE = len(BANDS)
_POWERS = COUNT - len(VOLTAGE_SCALES_UV)
_HIGHEST_UV, _LOWEST_UV, _EARLY_UV, _LATE_UV = VOLTAGE_SCALES_UV


class Bands:
    """The power in some bands of the newest samples. The electrodes share it."""

    def __init__(self, triangle: "np.ndarray", gains: "np.ndarray", members: "np.ndarray") -> None:
        """`gains` has each bin's, and `members` a row of 0 and 1 for each band."""
        self._triangle, self._gains, self._members = triangle, gains, members
        self._work = np.zeros(len(triangle))
        self._values, self._bins = view(self._work), self._work[: len(gains)]

    def powers_uv2(self, changes_uv: "Any") -> "np.ndarray":
        work, bins = self._work, self._bins
        self._values[:] = changes_uv[-len(work) :]
        work *= self._triangle
        let_handler_in()
        utils.spectrogram(work, out=work)
        let_handler_in()
        self._values[0] = 1  # so that its gain is the least power of every band
        bins *= bins
        bins *= self._gains
        return np.dot(self._members, bins)


class Meter:
    """One electrode's features and their quality."""

    def __init__(self, fine: Bands, quick: Bands) -> None:
        self._fine, self._quick = fine, quick
        # Differences keep drift and blinks from leaking into the faster components.
        self._changes = view(np.zeros(LENGTH))
        self._recent = np.zeros(1 + HOP)  # the block, after the last sample of the one before
        self._early, self._late = self._recent[1 : 1 + HOP // 2], self._recent[1 + HOP // 2 :]
        self._carried = np.zeros(_FINE)
        self.features = np.zeros(COUNT)
        self._powers = self.features[:_POWERS]
        self.quality, self.good_steps = GOOD, 0
        self.alpha_uv2 = self.flanks_uv2 = self.fast_flanks_uv2 = 0.0
        self.early_uv = self.late_uv = 0.0  # the mean of each half of the block

    def measure(self, electrode: "FrontEnd") -> None:
        values = view(self.features)
        self._take(view(electrode.block), values)
        fine = self._fine.powers_uv2(self._changes)
        self._carried *= CARRIED_SHARE / (1 - CARRIED_SHARE)  # the gains hold the other share
        self._carried += fine
        values[:_FINE], self._carried = view(self._carried), fine
        values[_FINE:_POWERS] = view(self._quick.powers_uv2(self._changes))
        self.judge(electrode.quality, values)
        np.log(self._powers, out=self._powers)
        let_handler_in()
        values[_POWERS] = math.asinh(electrode.highest_uv / _HIGHEST_UV)
        values[_POWERS + 1] = math.asinh(electrode.lowest_uv / _LOWEST_UV)

    def _take(self, block: "Any", values: "Any") -> None:
        recent, changes = view(self._recent), self._changes
        recent[0] = recent[HOP]
        recent[1:] = block
        changes[:-HOP] = changes[HOP:]
        changes[-HOP:] = view(np.diff(self._recent))
        let_handler_in()
        self.early_uv, self.late_uv = np.mean(self._early), np.mean(self._late)
        values[_POWERS + 2] = math.asinh(self.early_uv / _EARLY_UV)
        values[_POWERS + 3] = math.asinh(self.late_uv / _LATE_UV)

    def judge(self, quality: int, powers_uv2: "Any") -> None:
        self.alpha_uv2 = powers_uv2[ALPHA]
        self.fast_flanks_uv2 = sum(powers_uv2[12:ALPHA])
        self.flanks_uv2 = powers_uv2[3] + powers_uv2[4] + self.fast_flanks_uv2
        if self.flanks_uv2 < FLAT_POWER_UV2 and sum(powers_uv2[:ALPHA]) < FLAT_POWER_UV2:
            quality = max(quality, FLAT)
        self.quality = quality
        self.good_steps = min(self.good_steps + 1, LENGTH) if quality == GOOD else 0
