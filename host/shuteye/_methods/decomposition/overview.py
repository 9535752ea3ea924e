"""Either decomposition, with the figures that a person needs to read and group it."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from shuteye._core.errors import InputError
from shuteye._core.signals import Floats
from shuteye._methods.decomposition import adaptive, bands, grouping, reconstruction
from shuteye._methods.decomposition.cissa import cissa
from shuteye._methods.decomposition.ssa import checked_count, ssa


@dataclass(frozen=True)
class Group:
    indices: list[int]
    frequency_hz: float
    share: float


@dataclass(frozen=True)
class Overview:
    components_uv: Floats
    """Of the signal less its mean."""
    eigenvalues: Floats
    frequencies_hz: Floats
    shares: Floats
    """Of the power in the trajectory matrix."""
    correlations: Floats
    groups: list[Group]
    """The strongest first."""


def overview(
    x: Floats, rate: float, method: str, window: int, count: int | None, ends: str
) -> Overview:
    """With `count`, SSA gives its leading components, and CiSSA its strongest."""
    if np.ptp(x) == 0:
        raise InputError("the signal is flat, so it has no components; choose another channel")
    centred = x - x.mean()
    if method == "ssa":
        basic = ssa(centred, window, count=count)
        components, eigenvalues = basic.components, basic.eigenvalues
        frequencies_hz = np.array([adaptive.peak_hz(each, rate) for each in components])
    else:
        circulant = cissa(centred, window, rate, ends=ends)
        components, eigenvalues = circulant.components, circulant.psd
        frequencies_hz = circulant.frequencies
    weighted = centred * reconstruction.copies(len(x), window)
    shares = components @ weighted / (centred @ weighted)
    if method == "cissa" and count is not None:
        kept = np.sort(np.argsort(-shares)[: checked_count(count, len(shares), window)])
        components, eigenvalues = components[kept], eigenvalues[kept]
        frequencies_hz, shares = frequencies_hz[kept], shares[kept]
    correlations = grouping.w_correlations(components, window)
    members = grouping.clusters(correlations) if method == "ssa" else _by_rhythm(frequencies_hz)
    groups = [
        Group(each, adaptive.peak_hz(components[each].sum(axis=0), rate), float(shares[each].sum()))
        for each in members
    ]
    groups.sort(key=lambda group: -group.share)
    return Overview(components, eigenvalues, frequencies_hz, shares, correlations, groups)


def _by_rhythm(frequencies_hz: Floats) -> list[list[int]]:
    """What is below delta and above gamma makes two more groups. An edge goes with the higher."""
    edges_hz = np.unique(list(bands.BANDS_HZ.values()))
    places = np.searchsorted(edges_hz, frequencies_hz, side="right")
    return [list(run) for _, run in groupby(range(len(places)), lambda index: places[index])]


def as_ranges(indices: list[int]) -> str:
    """Rising indices as "0–2, 5"."""
    steps = groupby(enumerate(indices), lambda pair: pair[1] - pair[0])
    spans = ([index for _, index in run] for _, run in steps)
    return ", ".join(f"{s[0]}–{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans)
