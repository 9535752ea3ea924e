"""Reads the learned rule's tables and calibration. Only in a pause."""

import math

from ulab import numpy as np

from shuteye_shared import calibration, features, model

from .learned_rule import Electrode, LearnedRule
from .meters_setup import make_bands, make_lids
from .network import Network
from .tables import table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .life import Signs


def load(settings: "dict[str, Any]") -> LearnedRule:
    count = 2 if settings["forehead_channel"] else 1
    lid_sign = calibration.lid_sign(settings, count)
    fitted = {
        site: np.array(calibration.inverted(own) if lid_sign < 0 else own)
        for site, own in calibration.in_force(settings, count)
    }
    mode = "calibrated " if fitted else "default "
    sites = [site for site in model.SITES if site in fitted] or calibration.sites_of(
        settings, count
    )
    needs_life = not fitted and calibration.needs_life(settings, count)
    recurrent = table(mode + "recurrent")
    electrodes = [
        Electrode(
            site,
            _network(mode, site, recurrent, fitted.get(site)),
            _signs() if needs_life else None,
        )
        for site in sites
    ]
    places = [model.SITES.index(site) for site in sites] + [len(model.SITES)] * (count - 1)
    sums = table(mode + "sum")
    rows = [tuple(sums[place]) for place in places]
    return LearnedRule(settings, make_bands(), make_lids(lid_sign != 0), electrodes, rows)


def _network(
    mode: str, site: str, recurrent: "np.ndarray", numbers: "np.ndarray | None"
) -> Network:
    """`numbers` are the electrode's calibration."""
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
    return Network(table(mode + site), recurrent, biases, output, fit)


def _signs() -> "Signs":
    from .life import Signs

    return Signs(table("life weights"), table("life of noise")[0])
