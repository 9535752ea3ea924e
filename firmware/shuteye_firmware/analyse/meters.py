"""All that the learned rule measures. Alone it decides nothing, which leaves room to calibrate."""

from shuteye_shared.features import FLUSH_STEPS
from shuteye_shared.protocol import SETTLING, UNKNOWN

from .spectrum import Meter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .front_end import FrontEnd
    from .lids import Lids
    from .spectrum import Bands


class Meters:
    blocks_per_decision = 1

    def __init__(self, bands: "list[Bands]", electrodes: int, lids: "Lids | None") -> None:
        self._bands, self._count, self.lids = bands, electrodes, lids
        self.garbage_bytes = 4800 * electrodes + (1200 if lids else 0)

    def restart(self) -> None:
        self.meters = [Meter(*self._bands) for _ in range(self._count)]
        self.state, self.quality = UNKNOWN, SETTLING
        self.alpha_uv2 = self.threshold_uv2 = 0.0

    def add(self, electrodes: "list[FrontEnd]") -> bool:
        """Takes a block."""
        for number, meter in enumerate(self.meters):
            meter.measure(electrodes[number])
        first, last, lids = self.meters[0], self.meters[-1], self.lids
        if lids and last.good_steps > FLUSH_STEPS:
            lids.add(last.early_uv, last.late_uv)
        elif lids:
            lids.clear()
        self.alpha_uv2 = first.alpha_uv2
        self.quality = max(min(first.quality, last.quality), SETTLING)
        return True
