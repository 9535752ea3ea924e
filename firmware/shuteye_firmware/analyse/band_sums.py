"""What a calibration keeps of adaptive SSA's decisions."""

import math
from array import array

from micropython import const

from shuteye_shared.protocol import GOOD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .band_rule import BandRule

_LEAST_UV2 = const(1e-4)


class Sums:
    """Each of its pairs holds the open eyes' part, then the closed eyes'."""

    def __init__(self) -> None:
        from shuteye_shared import config  # here, so that the schema does not stay loaded

        defaults = config.defaults()
        self.weights = {name: defaults[name] for name in defaults if name.endswith("_weight")}
        self.scores = array("f"), array("f")  # the log of alpha over the other rhythms
        self.blinks = array("f"), array("f")
        self.worst_quality = [GOOD, GOOD]

    def add(self, found: "BandRule", closed: int, has_followed: bool) -> None:
        """It has one spell of each state."""
        if not has_followed:
            return
        self.worst_quality[closed] = max(self.worst_quality[closed], found.quality)
        if found.quality == GOOD:
            level = found.other_rhythms_level(self.weights)
            self.scores[closed].append(math.log((found.alpha_uv2 + _LEAST_UV2) / level))
            self.blinks[closed].append(found.blink)
