"""The learned rule: a small gated recurrent unit reads the bands' powers and the eyelids.

docs/developers/methods.md gives the reasons.
"""

import math

from micropython import const

from shuteye_shared.features import FLUSH_STEPS
from shuteye_shared.model import SCALE
from shuteye_shared.protocol import GOOD, UNKNOWN

from .background import Background
from .latch import Latch
from .meters import Meters

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .front_end import FrontEnd
    from .lids import Lids
    from .life import Signs
    from .network import Network
    from .spectrum import Bands, Meter

_SETTLED_STEPS = const(8)
_STEP_S = const(0.25)
_MARGIN_PER_LOG_ODDS = const(3)
_MOST_LOG_MARGIN = const(4.0)
_DISTURBED_RISE = const(3)
_OVERWHELMED_RISE = const(20)
_GUARDED_STEPS = const(4)
_LIFE_STEPS = const(120)


class Electrode:
    def __init__(self, site: str, network: "Network", signs: "Signs | None") -> None:
        """`signs` of life are needed only without a calibration, and with a forehead."""
        self._is_forehead = site == "forehead"
        self.network, self.signs = network, signs

    def restart(self) -> None:
        self._flank_background = Background(_STEP_S)
        self.network.clear()
        if self.signs:
            self.signs.restart()

    def disturbance(self, meter: "Meter") -> float:
        """By what factor the bands beside alpha have risen, if they outweigh it."""
        flanks_uv2 = meter.fast_flanks_uv2 if self._is_forehead else meter.flanks_uv2
        rise = self._flank_background.rise(flanks_uv2)
        return rise if flanks_uv2 > meter.alpha_uv2 else 0.0


class LearnedRule(Meters):
    def __init__(
        self,
        settings: "dict[str, Any]",
        bands: "list[Bands]",
        lids: "Lids | None",
        electrodes: list[Electrode],
        rows: "list[tuple[int, ...]]",
    ) -> None:
        """`rows` are the model's table `sum` for the first electrode, then the second and both."""
        super().__init__(bands, len(electrodes), lids)
        self._electrodes, self._rows = electrodes, rows
        self._latch = Latch(settings, _STEP_S)
        self._log_sensitivity = math.log(settings["sensitivity"])
        self._strictness = settings["strictness"]
        self.garbage_bytes += sum(3000 if each.signs else 1000 for each in electrodes)

    def restart(self) -> None:
        super().restart()
        for electrode in self._electrodes:
            electrode.restart()
        self._latch.reset(UNKNOWN)
        self._guarded_steps, self._life_steps, self._disturbance = 0, 0, 0.0

    def add(self, electrodes: "list[FrontEnd]") -> bool:
        """Takes a block, and decides."""
        super().add(electrodes)
        self.decide()
        return True

    def decide(self) -> None:
        """From what the meters hold now."""
        in_use, total = self._advance()
        first, last = self.meters[0], self.meters[-1]
        if in_use == 2:
            self.alpha_uv2 = last.alpha_uv2
        gain, offset, least = self._rows[in_use - 1]  # with none in use, any row will do
        margin = (gain * total + offset) * _MARGIN_PER_LOG_ODDS / SCALE
        margin = self._guarded(margin, least / SCALE)
        if max(first.good_steps, last.good_steps) < _SETTLED_STEPS:
            self.state, self.threshold_uv2 = UNKNOWN, 0.0
            self._latch.reset(UNKNOWN)
        else:
            self.state, self.quality = self._latch.weigh(margin, False), GOOD
            self.threshold_uv2 = self.alpha_uv2 * math.exp(-margin)

    def _advance(self) -> "tuple[int, float]":
        """Which electrodes are usable, as bits, and the sum of their outputs."""
        in_use, total, lids = 0, 0.0, self.lids and self.lids.inputs
        self._disturbance, self._life_steps = 0.0, max(0, self._life_steps - 1)
        for number, electrode in enumerate(self._electrodes):
            meter = self.meters[number]
            if meter.good_steps > FLUSH_STEPS:
                in_use |= 1 << number
                total += electrode.network.advance(meter.features, lids)
                self._disturbance = max(self._disturbance, electrode.disturbance(meter))
                if not electrode.signs or electrode.signs.show_life(meter.features):
                    self._life_steps = _LIFE_STEPS
            else:
                electrode.network.clear()
        return in_use, total

    def _guarded(self, margin: float, least: float) -> float:
        """A weak or disturbed step cannot say closed. An overwhelmed or lifeless one says open."""
        is_disturbed, shift = self._disturbance > _DISTURBED_RISE, self._log_sensitivity
        self._guarded_steps = _GUARDED_STEPS if is_disturbed else max(0, self._guarded_steps - 1)
        if self._disturbance > _OVERWHELMED_RISE or not self._life_steps:
            return -_MOST_LOG_MARGIN
        is_doubtful = self._guarded_steps or margin + shift < least + self._strictness
        margin = min(max(margin, -_MOST_LOG_MARGIN), _MOST_LOG_MARGIN) + shift
        return min(margin, 0.0) if is_doubtful else margin
