"""Reads the learned rule's tables and calibration. Loaded only for that, with capture paused."""

import math

from ulab import numpy as np

from shuteye_shared import calibration, features, model

from .. import storage
from .front_end import view
from .learned_rule import LearnedRule
from .spectrum import LENGTH
from .tables import table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(settings: "dict[str, Any]") -> "tuple[Any, ...]":
    """The rule's class, and then its arguments."""
    count = 2 if settings["forehead_channel"] else 1
    if count == 2 and "calibrating" in settings:
        return storage.load_briefly("shuteye_firmware.analyse.meters").Meters, _windows()
    fitted = [(site, np.array(own)) for site, own in calibration.in_force(settings, count)]
    mode = "calibrated " if fitted else "default "
    sites = [site for site, _ in fitted] or calibration.sites_of(settings, count)
    electrodes = [
        _electrode(mode, site, fitted[n][1] if fitted else None) for n, site in enumerate(sites)
    ]
    places = [model.SITES.index(site) for site in sites] + [len(model.SITES)] * (count - 1)
    sums = table(mode + "sum")
    windows = _windows()
    needs_life = mode == "default " and calibration.needs_life(settings, count)
    return (
        LearnedRule,
        settings,
        windows,
        electrodes,
        table(mode + "recurrent"),
        [tuple(sums[place]) for place in places],
        (table("life weights"), table("life of noise")[0]) if needs_life else None,
    )


def _electrode(mode: str, site: str, numbers: "np.ndarray | None") -> "tuple[Any, ...]":
    """As Electrode takes it. `numbers` are its calibration's."""
    count, place = features.COUNT, model.SITES.index(site)
    # A view of one row would keep the whole table alive.
    biases, output = (table(mode + name)[place].copy() for name in ("bias", "output"))
    usual_centre = table("centre")[0] * (1 / model.SCALE)
    if numbers is None:
        fit = usual_centre, np.zeros(count, dtype=np.uint8), 1.0
    else:
        fit = numbers[:count], numbers[count : 2 * count], math.exp(numbers[-2])
        traits = np.concatenate((numbers[:count] - usual_centre, numbers[-2:]))
        biases = biases + np.dot(table("traits " + site), traits)
    return (table(mode + site), biases, output) + fit


def _windows() -> "tuple[Any, ...]":
    work = np.zeros(LENGTH)
    triangle = np.array([min(n, LENGTH - n) for n in range(LENGTH)], dtype=np.uint8)
    return (
        _window(work, triangle, features.BANDS, 1 - features.CARRIED_SHARE),
        _window(work[: LENGTH // 2], triangle[::2], features.QUICK_BANDS, 1),
    )


def _window(
    work: "np.ndarray", triangle: "np.ndarray", bands: "Any", share: float
) -> "tuple[Any, ...]":
    """As Meter takes it. `share` is the newest step's in each power."""
    length, count = len(work), 1 + max(last for _, last in bands)
    scale = 2 * share / (length * sum(int(each) ** 2 for each in triangle))
    # The first difference raised each bin by 2 sin(pi n / length).
    gains = [scale / (2 * math.sin(math.pi * n / length)) ** 2 for n in range(1, count)]
    members = np.zeros((len(bands), count), dtype=np.uint8)
    for row, (first, last) in enumerate(bands):
        members[row, 0] = members[row, first : last + 1] = 1
    return (
        work,
        view(work),
        work[:count],
        triangle,
        np.array([share * features.LEAST_UV2] + gains),
        members,
    )
