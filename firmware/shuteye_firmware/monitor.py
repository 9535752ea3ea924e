"""Keeps the chip and the detector running, and starts both again after a fault."""

import gc
import time

from micropython import const

from shuteye_shared.protocol import UNKNOWN

from . import storage
from .acquire.ads1299 import ChipError
from .analyse.pipeline import Pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from .acquire.batch import Batch
    from .acquire.sensor import Sensor, Ticks

    class Listener(Protocol):
        def on_batch(self, batch: Batch) -> int:
            """Returns about how many bytes of garbage it made."""

        def on_decision(self, index: int) -> None:
            """The decision itself is in the pipeline's detector."""

        def on_fault(self) -> None: ...


_RETRY_MS = const(1000)
# The garbage that work leaves is estimated, because asking MicroPython takes a scan of the heap.
# `shuteye bench` reports how much really gathers.
_BATCH_BYTES = const(4000)  # twice that with a second electrode, or any but the learned rule
_PIECE_BYTES = const(8000)
_RESTART_BYTES = const(16_000)
_MOST_PIECES = const(2)


class Monitor:
    def __init__(
        self,
        sensor: "Sensor",
        store: storage.SettingsStore,
        tell_state: "Callable[[int], None]",
        listener: "Listener",
    ) -> None:
        self.sensor, self._store = sensor, store
        self._tell_state, self._listener = tell_state, listener
        self.pipeline: Pipeline | None = None  # while it runs
        self._loaded: Pipeline | None = None
        self.is_ssa = False  # whether the detector uses adaptive SSA
        self._trial_settings: dict[str, Any] | None = None
        self._garbage_bytes = self._room_bytes = 0
        self._batch_bytes = _BATCH_BYTES
        self._failed_ms = time.ticks_ms()

    def start(self) -> None:
        """Resets and starts the chip."""
        self.stop_detector()
        self.sensor.stop()
        self._load_detector()  # now, while reading flash can cost no sample
        try:
            self.sensor.while_paused(self.sensor.start, self._store.settings)  # to pack its parts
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
        if self.sensor.capture:
            self.pipeline = self._load_detector()
            self.pipeline.restart(self.sensor.uv_per_count)
            self._garbage_bytes += _RESTART_BYTES
            settings = self.pipeline.settings
            is_learned = settings["threshold_rule"] == "learned" and not self.is_ssa
            is_light = is_learned and not settings["forehead_channel"]
            self._batch_bytes = _BATCH_BYTES if is_light else 2 * _BATCH_BYTES
            if self._trial_settings:  # a calibration's sums leave half as much again
                self._batch_bytes += self._batch_bytes // 2

    def measure_with(self, settings: "dict[str, Any] | None") -> None:
        """Restarts the detector with these settings, or with None the stored ones again."""
        self._trial_settings = settings
        self.restart_detector()

    def _load_detector(self) -> Pipeline:
        settings = self._trial_settings or self._store.settings
        if not self._loaded or self._loaded.settings is not settings:
            self._loaded = None  # so that the old one's memory can serve the new one
            self.sensor.while_paused(self._load, settings)
        assert self._loaded
        return self._loaded

    def _load(self, settings: "dict[str, Any]") -> None:
        self._loaded = Pipeline(settings, self._listener.on_decision)
        self.is_ssa = self._loaded.is_ssa
        self.make_room()

    def make_room(self) -> None:
        """After anything large has been loaded, with capture still paused."""
        self._room = None
        heap = storage.load_briefly("shuteye_firmware.heap")
        self._room_bytes, self._room = heap.make_room(self.is_ssa)

    def work(self) -> bool:
        """One long job at most, and any collection due. Returns whether more is waiting."""
        capture, pipeline = self.sensor.capture, self.pipeline
        # Not before the chip's first frame, since until then there is none to wait for.
        if self._garbage_bytes >= self._room_bytes and capture and capture.converted:
            self.collect_garbage()
        try:
            batch = self.sensor.take()
            if batch:
                self._garbage_bytes += self._listener.on_batch(batch)
        except ChipError as error:
            self.fail(error)
            return False
        if batch:
            self._garbage_bytes += self._batch_bytes
            if pipeline:
                pipeline.add(batch)
        elif pipeline and pipeline.job:
            # Not just one piece, since a pass of the main loop costs about as much.
            for _ in range(_MOST_PIECES):
                pipeline.work()
                self._garbage_bytes += _PIECE_BYTES
                if not pipeline.job or self._garbage_bytes >= self._room_bytes:
                    break
        return bool(pipeline and pipeline.job)

    def collect_garbage(self) -> int:
        """At a moment of our choosing, before MicroPython picks a worse one. Returns its µs."""
        self._garbage_bytes = 0
        if self.sensor.capture:
            self.sensor.capture.wait_for_frame()
        start_us = time.ticks_us()
        gc.collect()
        return time.ticks_diff(time.ticks_us(), start_us)
