"""The main loop. Everything here runs in the main context, and the DRDY handler may cut in."""

import gc
import time

import machine
from micropython import const

from shuteye_shared import protocol

from . import commands, storage
from .ads1299 import ChipError
from .console import Console
from .pipeline import Pipeline
from .sensor import Batch, Sensor
from .session import Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STATUS_MS = const(1000)
_RETRY_MS = const(1000)
_BUSY_SLEEP_MS = const(4)
_IDLE_SLEEP_MS = const(16)  # the console's 260 bytes of input last 22 ms
_PIECES_PER_COLLECTION = const(4)


class App:
    def __init__(self) -> None:
        self.board = storage.load_board()
        machine.freq(self.board["cpu_hz"])
        self.settings, self.warning = storage.load_settings()
        self.fault: str | None = None
        self.sessions = [Session(Console())]
        self.sensor = Sensor(self.board)
        self.pipeline: Pipeline | None = None
        self._pieces_since_collection = 0
        self._status_ms = time.ticks_ms()
        self._start()

    def run(self) -> None:
        try:
            while True:
                self.step()
        finally:
            self.stop()

    def stop(self) -> None:
        self.sensor.stop()

    def step(self) -> None:
        worked = self._sense()
        sending = False
        for session in self.sessions:
            for payload in session.commands():
                commands.answer(self, session, payload)
            sending |= session.send()
        now_ms = time.ticks_ms()
        if time.ticks_diff(now_ms, self._status_ms) >= _STATUS_MS:
            self._status_ms = now_ms
            self._publish_status()
        if self.fault and time.ticks_diff(now_ms, self._failed_ms) >= _RETRY_MS:
            self._start()
        if self._pieces_since_collection >= _PIECES_PER_COLLECTION:
            self._collect_garbage()
        if not worked:
            time.sleep_ms(_BUSY_SLEEP_MS if sending else _IDLE_SLEEP_MS)

    def reconfigure(self, settings: "dict[str, Any]") -> None:
        self.sensor.stop()
        try:
            storage.save_settings(settings)
            self.settings, self.warning = settings, None
        finally:
            self._start()

    def restart_detector(self) -> None:
        self.pipeline = None  # so that the old one's memory can serve the new one
        if not self.fault:
            self.pipeline = Pipeline(self.settings, self.sensor.uv_per_count, self._on_decision)

    def _start(self) -> None:
        try:
            self.sensor.start(self.settings)
        except ChipError as error:
            self._fail(error)
        else:
            self.fault = None
            self.restart_detector()

    def _fail(self, error: ChipError) -> None:
        self.sensor.stop()
        self.fault, self.pipeline, self._failed_ms = str(error), None, time.ticks_ms()
        self._publish_status()

    def _sense(self) -> bool:
        """Returns whether there was anything to do."""
        pipeline = self.pipeline
        if not pipeline:
            return False
        try:
            batch = self.sensor.take()
            if batch:
                self._publish_samples(batch)
        except ChipError as error:
            self._fail(error)
            return True
        if batch:
            self._pieces_since_collection += _PIECES_PER_COLLECTION * pipeline.add(batch)
        elif pipeline.work():
            self._pieces_since_collection += 1
        else:
            return False
        return True

    def _publish_samples(self, batch: Batch) -> None:
        sensor, all_wanted = self.sensor, False
        for session in self.sessions:
            wants_all = session.samples == "all"
            all_wanted |= wants_all
            if not wants_all or sensor.has_all_channels(batch):
                session.publish_samples(batch, self.settings["channel"], sensor.chip.channels)
        sensor.power_all_channels(all_wanted)

    def _on_decision(self, index: int) -> None:
        assert self.pipeline
        found = self.pipeline.detector
        frame = protocol.encode_decision(
            index, found.state, found.quality, found.alpha_uv2, found.threshold_uv2
        )
        for session in self.sessions:
            session.publish(frame)

    def _publish_status(self) -> None:
        for session in self.sessions:
            if session.lease_ms:
                status = {
                    "index": self.sensor.index,
                    "samples_lost": self.sensor.samples_lost,
                    "frames_shed": session.frames_shed,
                    "fault": self.fault,
                }
                session.publish(protocol.encode_json(protocol.STATUS, status))

    def _collect_garbage(self) -> None:
        """At a moment of our choosing, before MicroPython picks a worse one."""
        self._pieces_since_collection = 0
        if self.sensor.capture:
            self.sensor.capture.wait_for_frame()
        gc.collect()
