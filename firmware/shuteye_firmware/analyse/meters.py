"""Takes the learned rule's place while two electrodes are calibrated.

Beside Bluetooth, a plain ESP32 has no room for both the rule's network and their sums.
"""

from shuteye_shared.protocol import SETTLING, UNKNOWN

from .spectrum import Meter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .front_end import FrontEnd


class Meters:
    """Measures the features, and decides nothing."""

    def __init__(self, windows: "Any") -> None:
        self.meters = Meter(windows), Meter(windows)
        self.state, self.quality = UNKNOWN, SETTLING
        self.alpha_uv2 = self.threshold_uv2 = 0.0

    def add(self, electrodes: "list[FrontEnd]") -> bool:
        back, forehead = self.meters
        back.measure(electrodes[0])
        forehead.measure(electrodes[1])
        self.alpha_uv2 = back.alpha_uv2
        self.quality = max(min(back.quality, forehead.quality), SETTLING)
        return True
