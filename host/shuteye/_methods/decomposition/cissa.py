"""Circulant SSA (Hu et al. 2022, doi:10.7717/peerj.13096, equations 2 to 8)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from shuteye._core.errors import InputError
from shuteye._core.signals import Floats, as_number, as_samples, as_window
from shuteye._methods.decomposition import extension, reconstruction

_EDGE_SLACK = 1e-9  # in steps between components


@dataclass(frozen=True)
class Cissa:
    components: Floats
    """(window // 2 + 1) × N, by rising frequency. They add up to the signal."""
    frequencies: Floats
    """Of each component, in the unit of `rate`."""
    psd: Floats
    """The circulant matrix's eigenvalue at each frequency, in µV², about the mean (equation 4)."""

    def band(self, low_hz: float, high_hz: float) -> Floats:
        """The sum of the components from `low_hz` to `high_hz`, both included."""
        low, high = as_number(low_hz), as_number(high_hz)
        if not 0 <= low <= high:
            raise InputError(
                f"the band is {low_hz!r} to {high_hz!r}; give two frequencies from 0 up, "
                "the lower first"
            )
        step = self.frequencies[1]
        slack = _EDGE_SLACK * step
        inside = (low - slack <= self.frequencies) & (self.frequencies <= high + slack)
        if not inside.any():
            raise InputError(
                f"the components lie {step:.3g} apart, up to {self.frequencies[-1]:.3g}, and none "
                f"falls in {low:g} to {high:g}; give cissa the rate, or a longer window"
            )
        total: Floats = self.components[inside].sum(axis=0)
        return total


def cissa(x: ArrayLike, window: int, rate: float = 1.0, *, ends: str = "none") -> Cissa:
    """Split `x` into components at known frequencies.

    `ends` says how the signal is first continued past its ends: "none", "mirror", or "ar" for an
    autoregressive forecast.
    """
    if not isinstance(ends, str) or ends not in extension.ENDS:
        raise InputError(f"ends is {ends!r}; use 'none', 'mirror' or 'ar'")
    samples = as_samples(x)
    window = as_window(window, len(samples))
    if not 0 < as_number(rate) < math.inf:
        raise InputError(f"rate is {rate!r}; it must be a positive number")
    count = window // 2 + 1
    reconstruction.check_size(count, len(samples))
    basis = fourier_basis(window, range(count))
    added = 0 if ends == "none" else window
    longer = extension.extended(samples, added, ends) if added else samples
    components = reconstruction.components(longer, basis, lambda rows: rows[:count] + rows[count:])
    components = components[:, added : added + len(samples)]
    psd = _spectrum(samples - samples.mean(), window)
    return Cissa(components, np.arange(count) * as_number(rate) / window, psd)


def bins_in_band(low_hz: float, high_hz: float, window: int, rate: float) -> range:
    """Equation 8, counting from 0. A component that lies on an edge is inside."""
    first = math.ceil(low_hz * window / rate - _EDGE_SLACK)
    last = min(math.floor(high_hz * window / rate + _EDGE_SLACK), window // 2)
    return range(first, last + 1)


def fourier_basis(window: int, bins: range) -> Floats:
    """The cosines of `bins`, then their sines: each pair spans one real component."""
    index = np.array(bins)[:, np.newaxis]
    phase = 2 * np.pi * index * np.arange(window) / window
    has_sine = 2 * index % window != 0
    scale = np.sqrt((1 + has_sine) / window)
    return np.vstack([scale * np.cos(phase), scale * has_sine * np.sin(phase)])


def _spectrum(x: Floats, window: int) -> Floats:
    lags = np.arange(window)
    moments = np.array([x[: len(x) - lag] @ x[lag:] for lag in lags]) / (len(x) - lags)
    circulant_row = ((window - lags) * moments + lags * moments[-lags]) / window
    return np.abs(np.fft.rfft(circulant_row).real)
