"""What a calibration keeps of adaptive SSA's decisions. Loaded only while one runs.

The heap has no room for the fit's code meanwhile, so that is loaded at the end.
"""

import math
from array import array

from micropython import const

from shuteye_shared.protocol import GOOD

from .. import storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .band_rule import BandRule

_LEAST_UV2 = const(1e-4)


class Spell:
    """What the detector measured while the eyes were in one state."""

    def __init__(self) -> None:
        self.scores = array("f")  # the log of alpha over the other rhythms
        self.blinks = array("f")
        self.worst_quality = GOOD


class Sums:
    def __init__(self) -> None:
        # An import would keep the schema, whose many constants overflow the collector's stack.
        defaults = storage.load_briefly("shuteye_shared.config").defaults()
        self.weights = {name: defaults[name] for name in defaults if name.endswith("_weight")}
        self.spells = Spell(), Spell()

    def add(self, found: "BandRule", closed: bool, is_late: bool) -> None:
        spell = self.spells[closed]
        spell.worst_quality = max(spell.worst_quality, found.quality)
        if found.quality == GOOD:
            level = found.other_rhythms_level(self.weights)
            spell.scores.append(math.log((found.alpha_uv2 + _LEAST_UV2) / level))
            spell.blinks.append(found.blink)
