"""Makes what the learned rule measures with. Only in a pause."""

import math

from ulab import numpy as np

from shuteye_shared import calibration, features

from .meters import Meters
from .spectrum import LENGTH, Bands

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .lids import Lids


def load(settings: "dict[str, Any]") -> Meters:
    count = 2 if settings["forehead_channel"] else 1
    return Meters(
        make_bands(), count, make_lids("forehead" in calibration.sites_of(settings, count))
    )


def make_bands() -> list[Bands]:
    return [
        _bands(LENGTH, features.BANDS, 1 - features.CARRIED_SHARE),
        _bands(LENGTH // 2, features.QUICK_BANDS, 1),
    ]


def make_lids(is_wanted: bool) -> "Lids | None":
    if not is_wanted:
        return None
    from .lids import Lids

    return Lids()


def _bands(length: int, bands: "tuple[tuple[int, int], ...]", share: float) -> Bands:
    """`share` is the newest step's in each power."""
    triangle = np.array([min(n, length - n) for n in range(length)], dtype=np.uint8)
    count = 1 + max(last for _, last in bands)
    scale = 2 * share / (length * sum(int(each) ** 2 for each in triangle))
    # The first difference raised each bin by 2 sin(pi n / length).
    gains = [scale / (2 * math.sin(math.pi * n / length)) ** 2 for n in range(1, count)]
    members = np.zeros((len(bands), count), dtype=np.uint8)
    for row, (first, last) in enumerate(bands):
        members[row, 0] = members[row, first : last + 1] = 1
    return Bands(triangle, np.array([share * features.LEAST_UV2] + gains), members)
