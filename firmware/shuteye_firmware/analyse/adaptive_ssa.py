"""Adaptive SSA of the last two seconds (Hu et al. 2017, doi:10.7717/peerj.3474).

Loaded only when the settings ask for it. No trajectory matrix is ever built: the signal is taken
as a circle, so that transforms can do the sums, and the 24 lagged vectors that cross the seam are
taken out again. Signals are turned to begin with the seam: their last 24 samples, then the first.
"""

from micropython import const
from ulab import numpy as np
from ulab import utils

from .cissa import hartley, put
from .eigen import Eigenbasis

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from .cissa import Bank

_LENGTH = const(256)
_WINDOW = const(25)  # 125 Hz over alpha's 5 Hz
_END = const(24)
_SEAM = const(48)
_LARGE_ARTIFACT_UV = const(200)
_PAIR_RATIO = 0.95
# In FFT bins of 125 / 256 Hz: under 4 Hz, and 8 to 13 Hz.
_SLOW_END = const(9)
_ALPHA_START = const(17)
_ALPHA_MIDDLE = const(22)
_ALPHA_END = const(27)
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
        """Alpha is CiSSA's if there is a filter for it, and otherwise comes from groups."""
        self._drop_any, self._alpha_filter = drop_any, alpha_filter
        self._by_groups = alpha_filter is None
        self._seam_weights, self._alpha_waves = seam_weights, alpha_waves
        self._basis = Eigenbasis()

    def alpha_uv2(self, bank: "Bank") -> "Generator[None, None, float]":
        """Works on the samples that `bank` has now, and yields between pieces of work."""
        return self._analyse(bank.recent_uv(_END))

    def _analyse(self, x: "np.ndarray") -> "Generator[None, None, float]":
        x -= np.mean(x)
        artifacts = 2 if max(np.max(x), -np.min(x)) > _LARGE_ARTIFACT_UV else 1
        self._seam = seam = x[:_SEAM].copy()
        work = utils.spectrogram(x)
        self._transform = put(x, hartley(x))
        x /= _LENGTH * _WINDOW  # for the way back, and the mean over lagged vectors
        yield
        low, high = np.max(work[_ALPHA_START:_ALPHA_MIDDLE]), np.max(work[_ALPHA_MIDDLE:_ALPHA_END])
        self._alpha_peaks = np.array((low, low, high, high))
        work *= work  # a power spectrum transforms to the sums of lagged products
        first_row = hartley(work)[:_WINDOW] / _LENGTH
        first_row -= np.convolve(seam, seam[_END - 1 :: -1])[_END - 1 : _SEAM]
        del work
        yield
        yield from self._basis.solve(first_row, seam, self._least_wanted)
        yield
        spare = self._basis.spare.reshape((_WINDOW * _WINDOW,))
        self._work, self._gains = spare[:_LENGTH], spare[-_LENGTH:]

        values = self._basis.values.tolist()
        kept = np.argsort(-self._basis.values, axis=0).tolist()
        dropped = []
        # A slow component is never alpha, so dropping it changes only which others pair up.
        paired = any(values[kept[n + 1]] > _PAIR_RATIO * values[kept[n]] for n in range(artifacts))
        if self._drop_any or paired or not self._by_groups:
            for index in kept[:artifacts]:
                if self._drop_any or self._peak((yield from self._component([index]))) < _SLOW_END:
                    kept.remove(index)
                    dropped.append(index)
        if self._by_groups:
            alpha = yield from self._grouped_alpha(values, kept)
        else:
            alpha = yield from self._filtered_alpha(dropped)
        del self._seam, self._transform, self._work, self._gains
        return float(np.dot(alpha, alpha) / len(alpha))

    def _grouped_alpha(
        self, values: list[float], kept: list[int]
    ) -> "Generator[None, None, np.ndarray]":
        alpha, wanted, negligible = np.zeros(_LENGTH), self._may_be_alpha.tolist(), 0.0
        while kept and values[kept[0]] > negligible:
            group = [kept.pop(0)]
            if kept and values[kept[0]] > _PAIR_RATIO * values[group[0]]:
                group.append(kept.pop(0))
            if wanted[group[0]] or wanted[group[-1]]:
                component = yield from self._component(group)
                if _ALPHA_START <= self._peak(component) < _ALPHA_END:
                    alpha += component
                    # A component's energy is about its eigenvalue over the window, at most.
                    negligible = np.dot(alpha, alpha) * _WINDOW * _NEGLIGIBLE_SHARE
        return alpha

    def _filtered_alpha(self, dropped: list[int]) -> "Generator[None, None, np.ndarray]":
        """CiSSA's alpha of what is left, where the filter lies wholly inside the signal."""
        artifact = yield from self._component(dropped)
        yield
        cleaned = self._transform
        cleaned *= _LENGTH * _WINDOW
        cleaned -= hartley(artifact)
        cleaned *= self._alpha_filter[0]
        edge = self._alpha_filter[1] - 1
        return hartley(cleaned)[_END + edge : _END - edge]

    def _least_wanted(self) -> float:
        """The least eigenvalue of a possible artifact, or of a part of alpha that counts."""
        values = self._basis.values
        second = float(np.sort(values, axis=0)[-2])
        if not self._by_groups:
            return second
        # But for its ends, a component's spectrum is the signal's times its vector's, squared.
        gains = np.dot(self._basis.vectors, self._alpha_waves)
        gains *= gains
        peaks = np.dot(gains, self._alpha_peaks)
        peaks *= peaks
        self._may_be_alpha = peaks > values * _LEAST_PEAK**2
        least = min(values[self._may_be_alpha].tolist() + [second])
        return float(max(least, np.max(self._alpha_peaks) ** 2 * _NEGLIGIBLE_SHARE))

    def _component(self, group: list[int]) -> "Generator[None, None, np.ndarray]":
        """The signal through each vector's filter, there and back, mended at the seam.

        It lasts until the next call.
        """
        gains, across_seam, work = self._gains, np.zeros(_SEAM), self._work
        gains -= gains
        for index in group:
            yield
            vector = self._basis.vector(index)
            across_seam += np.convolve(np.convolve(self._seam, vector[::-1])[_END:_SEAM], vector)
            work -= work
            work[:_WINDOW] = vector
            utils.spectrogram(work, out=work)
            work *= work
            gains += work
        gains *= self._transform
        component = put(gains, hartley(gains))
        seam = component[:_SEAM]
        across_seam /= _WINDOW
        seam -= across_seam
        seam *= self._seam_weights
        return component

    def _peak(self, component: "np.ndarray") -> int:
        return int(np.argmax(utils.spectrogram(component, out=self._work)[: _LENGTH // 2 + 1]))
