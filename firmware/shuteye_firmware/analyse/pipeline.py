"""From batches of samples to decisions."""

from .front_end import HOP, RATE_HZ, FrontEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any, Protocol

    from ..acquire.batch import Batch

    class Detector(Protocol):
        state: int
        quality: int
        blocks_per_decision: int
        garbage_bytes: int
        """About how much each block leaves, front end and all."""
        alpha_uv2: float
        threshold_uv2: float

        def restart(self) -> None: ...

        def add(self, electrodes: list[FrontEnd]) -> Iterator[None] | bool:
            """Takes a block. Returns whether it has decided, or the work that will."""


class Pipeline:
    def __init__(
        self,
        settings: "dict[str, Any]",
        sections: list[list[float]],
        detector: "Detector",
        on_decision: "Callable[[int], None]",
    ) -> None:
        """`sections` are the front end's filters. `on_decision` gets the newest sample's index."""
        self.settings, self.detector = settings, detector
        self._sections, self._on_decision = sections, on_decision
        self._batches_per_block = settings["rate_hz"] // RATE_HZ
        self.restart(0.0)  # so that its memory is in use from the start

    def restart(self, uv_per_count: float) -> None:
        """Before the first batch, and whenever the past is to be forgotten."""
        self.job: Iterator[None] | None = None  # what is left of a long decision
        self._front_ends = [
            FrontEnd(self._sections, self._batches_per_block, uv_per_count)
            for _ in range(2 if self.settings["forehead_channel"] else 1)
        ]
        self.detector.restart()
        self._place = self._lost = self._newest = self._batches_to_job = 0

    def garbage_bytes(self) -> int:
        """About how much the next batch will leave."""
        return self.detector.garbage_bytes if self._place + 1 == self._batches_per_block else 0

    def is_behind(self) -> bool:
        """Whether the job must end before the next batch is added, since that brings another."""
        return self.job is not None and self._batches_to_job == 1

    def add(self, batch: "Batch") -> None:
        front_ends = self._front_ends
        front_ends[0].add(self._place, batch.counts, batch.lead_off)
        if batch.forehead_counts is not None:
            front_ends[1].add(self._place, batch.forehead_counts, batch.forehead_lead_off)
        self._lost += batch.lost
        self._batches_to_job -= 1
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
            self.job, self._newest = outcome, batch.index + HOP - 1
            self._batches_to_job = self.detector.blocks_per_decision * self._batches_per_block

    def work(self) -> None:
        """Does one short piece of the job."""
        for _ in self.job or ():
            return
        self.job = None
        self._on_decision(self._newest)
