"""Removal of blinks and drift with the leading SSA components."""

from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from shuteye._core.errors import InputError
from shuteye._core.signals import (
    Floats,
    as_rate,
    as_window,
    between_gaps,
    each_channel,
    refuse_volts,
)
from shuteye._methods.decomposition import adaptive, bands, extension, reconstruction
from shuteye._methods.decomposition.ssa import eigenbasis

_SLOW_RATE_HZ = 50  # ample for what lies below alpha, and it makes the window 10 samples
# An oscillation that is cut off looks slow at the cut, so it fades in a margin.
_MARGIN_S, _FORECAST_FROM_S = 0.5, 4.0


def remove_artifacts(x: ArrayLike, rate: float, *, rule: str = "slow") -> Floats:
    """The signal less its offset and its first component, or first two above 200 µV.

    The rule "first" is the paper's and always drops them. The rule "slow" counts only components
    mostly below 4 Hz, because hum or strong alpha may come before them. Gaps (NaN) stay gaps.
    `x` is one channel, or channels × samples.
    """
    rate = as_rate(rate)
    if not isinstance(rule, str) or rule not in ("slow", "first"):
        raise InputError(f"rule is {rule!r}; use 'slow' or 'first'")
    window = bands.window_for(bands.BANDS_HZ["alpha"], rate, "ssa")
    length = round(adaptive.EPOCH_S * rate)
    margin, recent = round(_MARGIN_S * rate), round(_FORECAST_FROM_S * rate)
    fading = np.cos(np.linspace(0, np.pi / 2, margin)) ** 2

    def less_first(epoch: Floats) -> Floats:
        centred: Floats = epoch - epoch.mean()
        leading = eigenbasis(centred, window)[1][: adaptive.artifact_count(centred)]
        return centred - reconstruction.summed_components(centred, leading)

    def less_slow(epoch: Floats) -> Floats:
        inner = slice(margin, -margin)
        centred: Floats = epoch - epoch[inner].mean()
        count = adaptive.artifact_count(centred[inner])
        for edge in (centred[:margin], centred[::-1][:margin]):
            edge += (edge.mean() - edge) * fading
        return (centred - _slow_artifacts(centred, rate, count))[inner]

    def from_stretch(part: Floats) -> Floats:
        if rule == "first":
            return adaptive.by_epochs(part, length, less_first)
        before = extension.extended(part[:recent], margin, "ar")[:margin]
        after = extension.extended(part[-recent:], margin, "ar")[-margin:]
        return adaptive.by_epochs(np.concatenate([before, part, after]), length, less_slow, margin)

    def from_channel(samples: Floats) -> Floats:
        refuse_volts(samples)
        return between_gaps(samples, as_window(window, len(samples)), from_stretch)

    return each_channel(x, from_channel)


def _slow_artifacts(x: Floats, rate: float, count: int) -> Floats:
    """The sum of the first `count` slow components of `x` without its oscillations."""
    hertz = np.arange(round(len(x) * _SLOW_RATE_HZ / rate), dtype=np.float64) * (rate / 2 / len(x))
    slow = fft.idct(_without_oscillations(fft.dct(x)[: len(hertz)], hertz))
    window = bands.window_for(bands.BANDS_HZ["alpha"], _SLOW_RATE_HZ, "ssa")
    basis = eigenbasis(slow, window)[1]
    spectra = (fft.dct(reconstruction.component(slow, vector)) for vector in basis)
    # By power, because a weak tone can be the peak of a component that is mostly a blink.
    sides = np.where(hertz < adaptive.SLOW_BELOW_HZ, 1.0, -1.0)
    dropped = islice((spectrum for spectrum in spectra if spectrum**2 @ sides > 0), count)
    artifacts: Floats = fft.idct(sum(dropped, np.zeros(len(hertz))), n=len(x))
    return artifacts


def _without_oscillations(cosines: Floats, hertz: Floats) -> Floats:
    """An oscillation whose eigenvalue is near an artifact's would mix with it, and hide a part.

    An artifact's spectrum falls, so whatever stands above its 2 to 4 Hz is an oscillation.
    """
    sizes, is_fast = np.abs(cosines), hertz >= adaptive.SLOW_BELOW_HZ
    ceiling = sizes[~is_fast & (hertz >= adaptive.SLOW_BELOW_HZ / 2)].max(initial=0)
    oscillates = (is_fast & (sizes > ceiling)) | (hertz >= bands.BANDS_HZ["alpha"][0])
    return np.where(oscillates, 0.0, cosines)
