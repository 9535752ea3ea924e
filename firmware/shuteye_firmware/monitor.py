"""Keeps the chip and the detector running, and starts both again after a fault."""

import time

from micropython import const

from shuteye_shared.protocol import UNKNOWN

from .acquire.ads1299 import ChipError
from .analyse.pipeline import Pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from .acquire.batch import Batch
    from .acquire.sensor import Sensor, Ticks
    from .settings import SettingsStore

    class Listener(Protocol):
        def on_batch(self, batch: Batch) -> None: ...

        def on_decision(self, index: int) -> None:
            """The decision itself is in the pipeline's detector."""

        def on_fault(self) -> None: ...


_RETRY_MS = const(1000)
# Estimates of the garbage that work leaves.
_PIECE_BYTES = const(4400)
_RESTART_BYTES = const(5000)


class Monitor:
    def __init__(
        self,
        sensor: "Sensor",
        store: "SettingsStore",
        tell_state: "Callable[[int], None]",
        listener: "Listener",
    ) -> None:
        self.sensor, self._store = sensor, store
        self._tell_state, self._listener = tell_state, listener
        self.pipeline: Pipeline | None = None  # while it runs
        self._loaded: Pipeline | None = None
        self._only_measures = False
        self._failed_ms = time.ticks_ms()

    def start(self) -> None:
        """Resets and starts the chip."""
        self.stop_detector()
        self.sensor.stop()
        self._load_detector()  # now, while reading flash can cost no sample
        try:
            self.sensor.start(self._store.settings)
        except ChipError as error:
            self.fail(error)
        else:
            self.restart_detector()

    def fail(self, error: ChipError) -> None:
        self.stop_detector()
        self.sensor.fail(error)
        self._failed_ms = time.ticks_ms()
        self._listener.on_fault()

    def retry_if_due(self, now_ms: "Ticks") -> None:
        if time.ticks_diff(now_ms, self._failed_ms) >= _RETRY_MS:
            self.start()

    def stop_detector(self) -> None:
        self._tell_state(UNKNOWN)
        self.pipeline = None

    def unload_detector(self) -> None:
        self.stop_detector()
        self._loaded = None

    def restart_detector(self) -> None:
        self.stop_detector()
        if not self.sensor.capture:
            return
        pipeline = self._load_detector()
        while self._take():  # it starts from now, and not among the holes that a pause has left
            pass
        if self.sensor.capture:
            self.sensor.garbage.expect(_RESTART_BYTES)
            pipeline.restart(self.sensor.uv_per_count)
            self.pipeline = pipeline

    def measure_only(self, only_measures: bool) -> None:
        """Restarts the detector, as the learned rule's meters alone, or whole again."""
        self._only_measures = only_measures
        self.unload_detector()
        self.restart_detector()

    def _load_detector(self) -> Pipeline:
        settings = self._store.settings
        if not self._loaded or self._loaded.settings is not settings:
            self._loaded = None  # so that the old one's memory can serve the new one
            with self.sensor.pause:
                # The plan's code goes first. A detector built around it would be left with only
                # small gaps of free memory, and adaptive SSA would lose samples.
                with self.sensor.pause:
                    from .analyse.plan import make_plan

                    plan = make_plan(settings, self._only_measures)
                    del make_plan
                from .analyse.setup import make_pipeline

                self._loaded = make_pipeline(settings, plan, self._listener.on_decision)
                del make_pipeline
            self.sensor.measure_room()
        return self._loaded

    def work(self, most_ms: int) -> bool:
        """One batch, or pieces of a long decision for a while. Returns whether more is waiting."""
        batch, pipeline = self._take(), self.pipeline
        if not pipeline:
            return False
        if batch:
            while pipeline.is_behind():
                self._work_piece(pipeline)
            self.sensor.garbage.expect(pipeline.garbage_bytes())
            pipeline.add(batch)
        else:
            end_ms = time.ticks_add(time.ticks_ms(), most_ms)
            while pipeline.job:
                self._work_piece(pipeline)
                if time.ticks_diff(end_ms, time.ticks_ms()) <= 0:
                    break
        return pipeline.job is not None

    def _take(self) -> "Batch | None":
        try:
            batch = self.sensor.take()
            if batch:
                self._listener.on_batch(batch)
        except ChipError as error:
            self.fail(error)
            return None
        return batch

    def _work_piece(self, pipeline: Pipeline) -> None:
        self.sensor.garbage.expect(_PIECE_BYTES)
        pipeline.work()
