"""From batches of samples to decisions."""

from micropython import const

from .. import storage
from .front_end import HOP, RATE_HZ, FrontEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any, Protocol

    from ..acquire.batch import Batch

    class Detector(Protocol):
        state: int
        quality: int
        alpha_uv2: float
        threshold_uv2: float

        def add(self, electrodes: list[FrontEnd]) -> Iterator[None] | bool:
            """Takes a block. Returns whether it has decided, or the work that will."""


_CHOICE = const("shuteye_firmware.analyse.choice")


class Pipeline:
    detector: "Detector"

    def __init__(self, settings: "dict[str, Any]", on_decision: "Callable[[int], None]") -> None:
        """Only while capture is paused. `on_decision` gets the newest sample's index."""
        self.settings, self._on_decision = settings, on_decision
        # One after the other, since beside Bluetooth the heap has no room for both modules.
        setup, self._sections = storage.load_briefly(_CHOICE).choose(settings)
        self._recipe = storage.load_briefly(setup).load(settings)  # a class and its arguments
        self.is_ssa = setup.endswith("ssa_setup")
        self._batches_per_block = settings["rate_hz"] // RATE_HZ

    def restart(self, uv_per_count: float) -> None:
        """Before the first batch, and whenever the past is to be forgotten."""
        self.job: Iterator[None] | None = None  # what is left of a long decision
        self._front_ends = [
            FrontEnd(self._sections, self._batches_per_block, uv_per_count)
            for _ in range(2 if self.settings["forehead_channel"] else 1)
        ]
        self.detector = self._recipe[0](*self._recipe[1:])
        self._place = self._lost = self._newest = 0

    def add(self, batch: "Batch") -> None:
        front_ends = self._front_ends
        front_ends[0].add(self._place, batch.counts, batch.lead_off)
        if batch.forehead_counts is not None:
            front_ends[1].add(self._place, batch.forehead_counts, batch.forehead_lead_off)
        self._lost += batch.lost
        self._place += 1
        if self._place < self._batches_per_block:
            return
        for front_end in front_ends:
            front_end.finish(self._lost > self.settings["bridged_samples"])
        self._place = self._lost = 0
        outcome = self.detector.add(front_ends)
        if outcome is True:
            self._on_decision(batch.index + HOP - 1)
        elif outcome is not False:
            while self.job:  # the decision before, if it has fallen behind
                self.work()
            self.job, self._newest = outcome, batch.index + HOP - 1

    def work(self) -> None:
        """Does one short piece of the job."""
        for _ in self.job or ():
            return
        self.job = None
        self._on_decision(self._newest)
