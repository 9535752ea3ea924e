"""The main loop. Everything here runs in the main context, and the DRDY handler may cut in."""

import gc
import sys
import time

import machine
from micropython import const

from shuteye_shared import config, protocol

from . import commands, links, panel, storage
from .ads1299 import ChipError
from .console import Console
from .pipeline import Pipeline
from .sensor import Sensor
from .session import Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .sensor import Ticks

_STATUS_MS = const(1000)
_RETRY_MS = const(1000)
_BUSY_SLEEP_MS = const(4)
_IDLE_SLEEP_MS = const(14)  # the console's 259 bytes of input last 22 ms
_SLEEPS_WHEN_ALONE = const(4)
_PATIENCE_MS = const(150)  # the longest command that a host sends takes about 100
_PIECES_PER_COLLECTION = const(3)
_WATCHDOG_MS = const(4000)
# It cannot be stopped, but it can be given 11 days. ESP-IDF's sums overflow above 2^30 ms.
_WATCHDOG_RESTING_MS = const(1_000_000_000)
_AFTER_CRASH_MS = const(2000)


class App:
    def __init__(self) -> None:
        self.board = storage.load_board()
        self.panel = panel.Panel(self.board)  # first, so that the output is safe whatever follows
        machine.freq(self.board["cpu_hz"])
        self.settings, self.warning = storage.load_settings()
        self.fault: str | None = None
        self._console = Console()
        self.sessions = [Session(self._console)]
        self.sensor = Sensor(self.board)
        self.pipeline: Pipeline | None = None
        self.task: Any = None  # a calibration or a probe: it has advance() and end()
        self.prober: Session | None = None  # who has the chip on a test signal
        self.calibration: dict[str, Any] | None = None  # how the latest one stands
        self.cyton: Any = None
        self.radio: Any = None  # also one of the sessions
        self.radio_warning: str | None = None
        self._watchdog: Any = None
        self._pieces_since_collection = self._receiving_ms = 0
        links.follow_settings(self)  # before the detector, which could leave the radio no room
        self.start()
        self._status_ms = self._stepped_ms = self._failed_ms = time.ticks_ms()

    def run(self) -> None:
        """Ctrl-C leaves a REPL. A crash restarts the board, after a pause for a Ctrl-C."""
        try:
            try:
                while True:
                    self.step()
            finally:
                self.stop()
        except Exception as error:
            sys.print_exception(error)
        time.sleep_ms(_AFTER_CRASH_MS)
        machine.reset()

    def start(self) -> None:
        """Reset and start the chip. A fault stands until samples come."""
        self.panel.tell(protocol.UNKNOWN)
        try:
            self.sensor.start(self.settings)
        except ChipError as error:
            self.fail(error)
        else:
            self.restart_detector()

    def fail(self, error: ChipError) -> None:
        self.panel.tell(protocol.UNKNOWN)
        self.sensor.stop()
        self.fault, self.pipeline, self._failed_ms = str(error), None, time.ticks_ms()
        self.end_task()
        links.publish_status(self)

    def stop(self) -> None:
        self.panel.stop()
        machine.WDT(timeout=_WATCHDOG_RESTING_MS).feed()
        self._watchdog = self.pipeline = None
        self.sensor.stop()
        if self.radio:
            self.radio.stop()

    def step(self) -> None:
        if not self._watchdog:
            self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        self._watchdog.feed()
        receiving = sending = False
        for session in self.sessions:
            for payload in session.commands():
                commands.answer(self, session, payload)
            receiving |= session.receiving
        now_ms = time.ticks_ms()
        passed_ms, self._stepped_ms = time.ticks_diff(now_ms, self._stepped_ms), now_ms
        # A block's arithmetic outlasts the console's buffer, so it waits for a command to end.
        self._receiving_ms = receiving and min(self._receiving_ms + passed_ms + 1, _PATIENCE_MS)
        worked = not 0 < self._receiving_ms < _PATIENCE_MS and self._work()
        self._keep_time(now_ms, passed_ms)
        for session in self.sessions:
            sending |= session.send()
        if worked:
            return
        if sending or receiving:
            time.sleep_ms(_BUSY_SLEEP_MS)
        else:
            self._doze()

    def reconfigure(self, settings: "dict[str, Any]") -> None:
        self.sensor.while_paused(storage.save_settings, settings)
        before, self.settings, self.warning = self.settings, settings, None
        self.end_task()
        links.follow_settings(self)
        if any(settings[name] != before[name] for name in config.CHIP_SETTINGS):
            self.fault = None
            self.start()
        else:
            self.restart_detector()

    def restart_detector(self) -> None:
        self.panel.tell(protocol.UNKNOWN)
        self.pipeline = None  # so that the old one's memory can serve the new one
        if self.sensor.capture and not self.prober:
            self.pipeline = Pipeline(self.settings, self.sensor.uv_per_count, self._on_decision)

    def end_task(self) -> None:
        task, self.task = self.task, None
        if task:
            task.end()

    def load(self, name: str) -> "Any":
        """A module that nothing else refers to, so that it is freed with what was made from it."""
        path = "shuteye_firmware." + name
        package = self.sensor.while_paused(__import__, path)
        delattr(package, name)
        return sys.modules.pop(path)

    def _doze(self) -> None:
        """Left alone, the board only glances at its inputs between most sleeps."""
        for _ in range(_SLEEPS_WHEN_ALONE):
            time.sleep_ms(_IDLE_SLEEP_MS)
            if self.sessions[0].lease_ms or self.cyton or self.task or self._console.has_input():
                return
            if self.panel.is_in_use() or (self.radio and self.radio.is_in_use()):
                return

    def _keep_time(self, now_ms: "Ticks", passed_ms: int) -> None:
        press = self.panel.press(passed_ms)
        if self.task:
            self.task.advance(passed_ms)
        if press:
            if press == panel.SHORT_PRESS and self.radio and not self.task:
                self.radio.open_window()
            elif self.pipeline:
                self.end_task()
                if press == panel.LONG_PRESS:
                    self.load("calibration").Calibration(self)
        self.panel.update(passed_ms, self.settings, bool(self.fault))
        if time.ticks_diff(now_ms, self._status_ms) >= _STATUS_MS:
            self._status_ms = now_ms
            links.publish_status(self)
        if not self.sensor.capture and time.ticks_diff(now_ms, self._failed_ms) >= _RETRY_MS:
            self.start()

    def _work(self) -> bool:
        """One long job at most. Returns whether there was any."""
        if self._pieces_since_collection >= _PIECES_PER_COLLECTION:
            self._collect_garbage()
            return True
        try:
            batch = self.sensor.take()
            if batch:
                self.fault = None
                links.publish_samples(self, batch)
        except ChipError as error:
            self.fail(error)
            return True
        pipeline = self.pipeline
        if pipeline and batch:
            self._pieces_since_collection += _PIECES_PER_COLLECTION * pipeline.add(batch)
        elif batch or (pipeline and pipeline.work()):
            self._pieces_since_collection += 1
        else:
            return False
        return True

    def _on_decision(self, index: int) -> None:
        assert self.pipeline
        found = self.pipeline.detector
        if self.task:
            self.task.add(found)
        else:
            self.panel.tell(found.state)
        links.publish_decision(self, index, found)

    def _collect_garbage(self) -> None:
        """At a moment of our choosing, before MicroPython picks a worse one."""
        self._pieces_since_collection = 0
        if self.sensor.capture:
            self.sensor.capture.wait_for_frame()
        gc.collect()
