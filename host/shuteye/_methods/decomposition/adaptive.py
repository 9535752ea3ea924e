"""The grouping and artifact rules of adaptive SSA (Hu et al. 2017, doi:10.7717/peerj.3474)."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.decomposition import reconstruction

EPOCH_S = 8.0
LARGE_ARTIFACT_UV = 200.0
SLOW_BELOW_HZ = 4.0
_PAIR_TOLERANCE = 0.05
_LEAST_SMOOTH_SHARE = 1 / 3


def artifacts(x: Floats, basis: Floats, rate: float, rule: str) -> list[int]:
    """Which components of `x`, which has no offset, to drop. `basis` has its eigenvectors.

    The rule "first" is equation 3. The rule "slow" counts only among the slow components,
    however many oscillations come before them.
    """
    count = artifact_count(x)
    if rule == "first":
        return list(range(count))
    slow = (
        index
        for index in np.flatnonzero(_smooth_shares(basis) > _LEAST_SMOOTH_SHARE).tolist()
        if peak_hz(reconstruction.component(x, basis[index]), rate) < SLOW_BELOW_HZ
    )
    return list(islice(slow, count))


def artifact_count(x: Floats) -> int:
    return 2 if np.abs(x).max() > LARGE_ARTIFACT_UV else 1


def _smooth_shares(basis: Floats) -> Floats:
    """How much of each vector is a constant and half a cosine. The shares add up to 2."""
    window = basis.shape[1]
    half_cosine = np.cos(np.pi * (np.arange(window) + 0.5) / window)
    shares: Floats = (basis.sum(axis=1) ** 2 + 2 * (basis @ half_cosine) ** 2) / window
    return shares


def rhythm(
    components: Floats, eigenvalues: Floats, rate: float, band_hz: tuple[float, float]
) -> Floats:
    """The sum of the pairs and single components that peak inside the band."""
    total = np.zeros(components.shape[1])
    for group in eigenvalue_groups(eigenvalues):
        component = components[group].sum(axis=0)
        if band_hz[0] <= peak_hz(component, rate) <= band_hz[1]:
            total += component
    return total


def eigenvalue_groups(eigenvalues: Floats) -> list[slice]:
    """Equation 4: neighbours within 5 % pair up; others stand alone."""
    groups, first = [], 0
    while first < len(eigenvalues):
        pair = eigenvalues[first : first + 2]
        size = 2 if len(pair) == 2 and pair[0] - pair[1] < _PAIR_TOLERANCE * pair[0] else 1
        groups.append(slice(first, first + size))
        first += size
    return groups


def peak_hz(component: Floats, rate: float) -> float:
    """Equation 5."""
    return float(np.abs(np.fft.rfft(component)).argmax() * rate / len(component))


def by_epochs(x: Floats, length: int, work: Callable[[Floats], Floats], margin: int = 0) -> Floats:
    """Apply `work` to half-overlapping epochs, cross-faded so that no seam shows.

    `work` also gets `margin` samples on each side. Its result, and the whole, leave those out.
    """
    count = len(x) - 2 * margin
    if count <= length:
        return work(x)
    fade = np.hanning(length + 2)[1:-1]
    # A running weighted mean, so that only one epoch's weights are kept.
    mean, weight, previous = np.zeros(count), np.zeros(length), 0
    for start in [*range(0, count - length, length // 2), count - length]:
        weight = np.concatenate([weight[start - previous :], np.zeros(start - previous)]) + fade
        epoch, previous = mean[start : start + length], start
        epoch += (work(x[start : start + length + 2 * margin]) - epoch) * (fade / weight)
    return mean
