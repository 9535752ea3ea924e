"""Adaptive SSA of the last two seconds (Hu et al. 2017, doi:10.7717/peerj.3474).

Loaded only when the settings ask for it. No trajectory matrix is ever built: the signal is taken
as a circle, so that transforms can do the sums, and the 24 lagged vectors that cross the seam are
taken out again. Signals are turned to begin with the seam: their last 24 samples, then the first.
"""

import math

from micropython import const
from ulab import numpy as np
from ulab import utils

from ..interrupts import let_handler_in
from .cissa import LENGTH, hartley
from .eigen import Eigenbasis
from .front_end import view

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

WINDOW = const(25)  # 125 Hz over alpha's 5 Hz
_END = const(24)
_SEAM = const(48)
_LARGE_ARTIFACT_UV = const(200)
_PAIR_RATIO = 0.95
_LEAST_SMOOTH_SHARE = 1 / 3
# In FFT bins of 125 / 256 Hz: under 4 Hz, and 8 to 13 Hz.
_SLOW_END = const(9)
_ALPHA_START = const(17)
_ALPHA_END = const(27)
_HALF_ALPHA = const(5)
_ALPHA_HALVES = const((_ALPHA_START, _ALPHA_START + _HALF_ALPHA))
# A component's peak is about 20 times the root of its eigenvalue. One whose height in the alpha
# band is far below that must peak somewhere else.
_LEAST_PEAK = const(3)
_NEGLIGIBLE_SHARE = 0.001


class AdaptiveSsa:
    def __init__(
        self,
        drop_any: bool,
        alpha_filter: "Any",
        seam_weights: "np.ndarray",
        alpha_waves: "np.ndarray",
    ) -> None:
        """Alpha is CiSSA's if there is a filter for it, and otherwise comes from groups.

        A filter comes only with `drop_any`: otherwise CiSSA needs no eigenvectors.
        """
        self._drop_any, self._alpha_filter = drop_any, alpha_filter
        self._by_groups = alpha_filter is None
        self._seam_weights, self._alpha_waves = seam_weights, alpha_waves
        self._basis = Eigenbasis()
        # Large arrays are kept, since ones that outlive a collection would split the free memory.
        self._transform = np.zeros(LENGTH)  # which has the samples at first

    def space(self) -> "np.ndarray":
        """For others to work in, between decisions."""
        return self._basis.spares()[1]

    def take(self, x: "np.ndarray") -> None:
        """LENGTH samples."""
        turned, samples = view(self._transform), view(x)
        turned[:_END], turned[_END:] = samples[-_END:], samples[:-_END]

    def alpha_uv2(self) -> "Generator[None, None, float]":
        """Of the samples last taken. It yields between pieces of work."""
        yield
        x = self._transform
        x -= np.mean(x)
        let_handler_in()
        artifacts = 2 if max(np.max(x), -np.min(x)) > _LARGE_ARTIFACT_UV else 1
        self._seam = seam = x[:_SEAM].copy()
        yield
        hartley(x, x)
        yield
        first_row = yield from self._take_spectrum()
        x /= LENGTH * WINDOW  # for the way back, and the mean over lagged vectors
        let_handler_in()
        first_row -= np.convolve(seam, seam[_END - 1 :: -1])[_END - 1 : _SEAM]
        yield
        yield from self._basis.solve(first_row, seam, self._least_wanted)
        yield
        first, second = self._basis.spares()
        self._work, self._gains = first[:LENGTH], first[-LENGTH:]
        self._scratchpad = second[: 2 * LENGTH]  # or ulab would need a gap of that size
        values = self._basis.values.tolist()
        kept = np.argsort(-self._basis.values, axis=0).tolist()
        if self._drop_any:
            dropped = kept[:artifacts]
        else:
            dropped = yield from self._slow_artifacts(values, kept, artifacts)
        for index in dropped:
            kept.remove(index)
        if self._by_groups:
            alpha = yield from self._grouped_alpha(values, kept)
        else:
            alpha = yield from self._filtered_alpha(dropped)
        return float(np.dot(alpha, alpha) / len(alpha))

    def _take_spectrum(self) -> "Generator[None, None, np.ndarray]":
        """Notes alpha's peaks, and returns the sums of lagged products around the circle."""
        powers = self.space()[:LENGTH]
        view(powers)[:] = view(self._transform)
        powers *= powers
        mirrored = powers[1:]
        mirrored += mirrored[::-1].copy()  # a bin's power is the mean of two Hartley squares
        mirrored *= 0.5
        let_handler_in()
        low, high = (np.max(powers[start : start + _HALF_ALPHA]) ** 0.5 for start in _ALPHA_HALVES)
        self._alpha_peaks = np.array((low, low, high, high))
        yield
        return hartley(powers, powers[:WINDOW]) / LENGTH

    def _slow_artifacts(
        self, values: list[float], order: list[int], count: int
    ) -> "Generator[None, None, list[int]]":
        """The first `count` slow components, however many oscillations come before them.

        A slow component is never alpha, so dropping it changes only which others pair up. The
        search ends at the last one that a run of near ties joins to what may be alpha.
        """
        vectors = self._basis.vectors
        half_cosine = np.cos(np.arange(0.5, WINDOW, dtype=np.float) * (math.pi / WINDOW))
        let_handler_in()
        level, slope = np.sum(vectors, axis=1), np.dot(vectors, half_cosine)
        let_handler_in()
        is_smooth = (level * level + slope * slope * 2 > _LEAST_SMOOTH_SHARE * WINDOW).tolist()
        wanted, smooth, needed = self._may_be_alpha.tolist(), [], 0
        above, run_has_smooth, run_has_alpha = 0.0, False, False
        for index in order:
            tied = values[index] > _PAIR_RATIO * above > 0
            above = values[index]
            run_has_smooth = is_smooth[index] or (tied and run_has_smooth)
            run_has_alpha = wanted[index] or (tied and run_has_alpha)
            if is_smooth[index]:
                smooth.append(index)
            if tied and run_has_smooth and run_has_alpha:
                needed = len(smooth)
        dropped: list[int] = []
        for index in smooth[:needed]:
            if (yield from self._peak((yield from self._component([index])))) < _SLOW_END:
                dropped.append(index)
                if len(dropped) == count:
                    break
        return dropped

    def _grouped_alpha(
        self, values: list[float], kept: list[int]
    ) -> "Generator[None, None, np.ndarray]":
        alpha, wanted, negligible = np.zeros(LENGTH), self._may_be_alpha.tolist(), 0.0
        while kept and values[kept[0]] > negligible:
            group = [kept.pop(0)]
            if kept and values[kept[0]] > _PAIR_RATIO * values[group[0]]:
                group.append(kept.pop(0))
            if wanted[group[0]] or wanted[group[-1]]:
                component = yield from self._component(group)
                if _ALPHA_START <= (yield from self._peak(component)) < _ALPHA_END:
                    alpha += component
                    # A component's energy is about its eigenvalue over the window, at most.
                    negligible = np.dot(alpha, alpha) * WINDOW * _NEGLIGIBLE_SHARE
        return alpha

    def _filtered_alpha(self, dropped: list[int]) -> "Generator[None, None, np.ndarray]":
        """CiSSA's alpha of what is left, where the filter lies wholly inside the signal."""
        artifact = yield from self._component(dropped)
        yield
        cleaned = self._transform
        cleaned *= LENGTH * WINDOW
        cleaned -= hartley(artifact, artifact)
        yield
        cleaned *= self._alpha_filter[0]
        edge = self._alpha_filter[1] - 1
        return hartley(cleaned, cleaned[: LENGTH - 2 * edge], _END + edge)

    def _least_wanted(self) -> float:
        """The least eigenvalue of a possible artifact, or of a part of alpha that counts."""
        values = self._basis.values
        second = float(np.sort(values, axis=0)[-2])
        if not self._by_groups:
            return second
        # But for its ends, a component's spectrum is the signal's times its vector's, squared.
        gains = np.dot(self._basis.vectors, self._alpha_waves)
        let_handler_in()
        gains *= gains
        peaks = np.dot(gains, self._alpha_peaks)
        peaks *= peaks
        self._may_be_alpha = peaks > values * _LEAST_PEAK**2
        least = min(values[self._may_be_alpha].tolist() + [second])
        return float(max(least, np.max(self._alpha_peaks) ** 2 * _NEGLIGIBLE_SHARE))

    def _component(self, group: list[int]) -> "Generator[None, None, np.ndarray]":
        """The signal through each vector's filter, there and back, mended at the seam.

        It lasts until the next is asked for.
        """
        gains, across_seam, work = self._gains, np.zeros(_SEAM), self._work
        gains[:] = 0.0
        for index in group:
            yield
            vector = self._basis.vector(index)
            let_handler_in()
            # The weights of the lagged vectors that cross the seam.
            crossing = np.convolve(self._seam, vector[::-1])[_END:_SEAM]
            let_handler_in()
            across_seam += np.convolve(crossing, vector)
            work[:] = 0.0
            view(work)[:WINDOW] = view(vector)
            yield
            utils.spectrogram(work, scratchpad=self._scratchpad, out=work)
            let_handler_in()
            work *= work
            gains += work
        yield
        gains *= self._transform
        hartley(gains, gains)
        seam = gains[:_SEAM]
        across_seam /= WINDOW
        seam -= across_seam
        seam *= self._seam_weights
        return gains

    def _peak(self, component: "np.ndarray") -> "Generator[None, None, int]":
        yield
        utils.spectrogram(component, scratchpad=self._scratchpad, out=self._work)
        let_handler_in()
        return int(np.argmax(self._work[: LENGTH // 2 + 1]))
