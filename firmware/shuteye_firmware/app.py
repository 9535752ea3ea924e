"""The main loop. Everything here runs in the main context, and the DRDY handler may cut in."""

import gc
import sys
import time

import machine
from micropython import const

from shuteye_shared import protocol

from . import commands, panel, storage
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
_WATCHDOG_MS = const(4000)
# It cannot be stopped, but it can be given 11 days. ESP-IDF's sums overflow above 2^30 ms.
_WATCHDOG_RESTING_MS = const(1_000_000_000)
_AFTER_CRASH_MS = const(2000)
_PROBE_MS = const(10_000)
_REFUSAL_MS = const(30_000)
_CHIP_SETTINGS = ("channel", "rate_hz", "gain", "reference", "bias", "lead_off")


class App:
    def __init__(self) -> None:
        self.board = storage.load_board()
        self.panel = panel.Panel(self.board)  # first, so that the output is safe whatever follows
        machine.freq(self.board["cpu_hz"])
        self.settings, self.warning = storage.load_settings()
        self.fault: str | None = None
        self.sessions = [Session(Console())]
        self.sensor = Sensor(self.board)
        self.pipeline: Pipeline | None = None
        self.prober: Session | None = None  # who has the chip on a test signal
        self._calibration: Any = None
        self._calibrated: dict[str, Any] | None = None
        self._cyton: Any = None
        self._watchdog: Any = None
        self._pieces_since_collection = self._refusal_ms = self._probe_ms = 0
        self._choose_protocol()
        self._start()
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
            sys.print_exception(error)  # type: ignore[attr-defined]
        time.sleep_ms(_AFTER_CRASH_MS)
        machine.reset()

    def stop(self) -> None:
        self.panel.stop()
        machine.WDT(timeout=_WATCHDOG_RESTING_MS).feed()
        self._watchdog = self.pipeline = None
        self.sensor.stop()

    def step(self) -> None:
        if not self._watchdog:
            self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        self._watchdog.feed()
        worked = sending = False
        for session in self.sessions:
            for payload in session.commands():
                commands.answer(self, session, payload)
            worked |= session.receiving
        worked |= self._sense()
        self._keep_time(time.ticks_ms())
        for session in self.sessions:
            sending |= session.send()
        if self._pieces_since_collection >= _PIECES_PER_COLLECTION:
            self._collect_garbage()
        if not worked:
            time.sleep_ms(_BUSY_SLEEP_MS if sending else _IDLE_SLEEP_MS)

    def reconfigure(self, settings: "dict[str, Any]") -> None:
        self.sensor.while_paused(storage.save_settings, settings)
        before, self.settings, self.warning = self.settings, settings, None
        self.end_calibration()
        self._choose_protocol()
        if self.prober or any(settings[name] != before[name] for name in _CHIP_SETTINGS):
            self.fault = None
            self._start()
        else:
            self.restart_detector()

    def restart_detector(self) -> None:
        self.panel.tell(protocol.UNKNOWN)
        self.pipeline = None  # so that the old one's memory can serve the new one
        if self.sensor.capture and not self.prober:
            self.pipeline = Pipeline(self.settings, self.sensor.uv_per_count, self._on_decision)

    def start_calibration(self, seconds: int = 25) -> None:
        self._calibration = self._load("calibration").Calibration(self.settings, seconds)
        self.panel.tell(protocol.UNKNOWN)
        self._refusal_ms = 0
        self._publish_status()

    def end_calibration(self, result: "dict[str, Any] | None" = None) -> None:
        if self._calibration:
            self._calibration, self._calibrated = None, result or {"phase": "cancelled"}
            self._refusal_ms = _REFUSAL_MS if "advice" in self._calibrated else 0
            self.restart_detector()
            self._publish_status()

    def start_probe(self, session: Session, signal: str) -> None:
        self.end_calibration()
        if self.pipeline:  # the last that any host hears until the probe ends
            self.restart_detector()
            self._on_decision(self.sensor.index)
        self.prober, self._probe_ms, self.pipeline = session, _PROBE_MS, None
        try:
            self.sensor.power_all_channels(False)
            self._load("probe").connect(self, signal)
        except ChipError as error:
            self._fail(error)

    def end_probe(self) -> None:
        if self.prober:
            self._start()

    def _load(self, name: str) -> "Any":
        """A module that nothing else refers to, so that it is freed with what was made from it."""
        path = "shuteye_firmware." + name
        package = self.sensor.while_paused(__import__, path)
        delattr(package, name)
        return sys.modules.pop(path)

    def _choose_protocol(self) -> None:
        session, wanted = self.sessions[0], self.settings["serial_protocol"] == "cyton"
        if wanted and not self._cyton:
            session.transport = self._cyton = self._load("cyton").Cyton(self, session)
        elif self._cyton and not wanted:
            session.transport, self._cyton = self._cyton.console, None

    def _start(self) -> None:
        """A fault stands until samples come."""
        self.prober = None
        self.panel.tell(protocol.UNKNOWN)
        try:
            self.sensor.start(self.settings)
        except ChipError as error:
            self._fail(error)
        else:
            self.restart_detector()

    def _fail(self, error: ChipError) -> None:
        self.panel.tell(protocol.UNKNOWN)
        self.sensor.stop()
        self.fault, self._failed_ms = str(error), time.ticks_ms()
        self.pipeline = self.prober = None
        self.end_calibration({"phase": "failed", "advice": self.fault})
        self._publish_status()

    def _keep_time(self, now_ms: int) -> None:
        passed_ms, self._stepped_ms = time.ticks_diff(now_ms, self._stepped_ms), now_ms
        press = self.panel.press(passed_ms)
        if press == panel.SHORT_PRESS:
            self.end_calibration()
        elif press == panel.LONG_PRESS and self.pipeline:
            self.start_calibration()
        if self._calibration and self._calibration.advance(passed_ms):
            self._on_calibration_phase()
        self._refusal_ms = max(0, self._refusal_ms - passed_ms)
        self.panel.update(passed_ms, self.settings, self._led_pattern())
        if self.prober:
            self._probe_ms -= passed_ms
            if self._probe_ms < 0:
                self.end_probe()
        if time.ticks_diff(now_ms, self._status_ms) >= _STATUS_MS:
            self._status_ms = now_ms
            self._publish_status()
        if not self.sensor.capture and time.ticks_diff(now_ms, self._failed_ms) >= _RETRY_MS:
            self._start()

    def _led_pattern(self) -> int:
        if self.fault:
            return panel.FAULT
        if self._calibration:
            return panel.STEADY if self._calibration.phase == "open" else panel.FLICKER
        return panel.REFUSED if self._refusal_ms else 0

    def _on_calibration_phase(self) -> None:
        if self._calibration.phase != "done":
            self._publish_status()
            return
        assert self.pipeline
        changes, result = self._calibration.fit(self.pipeline.detector)
        if changes:
            settings = dict(self.settings, **changes)
            try:
                self.sensor.while_paused(storage.save_settings, settings)
                self.settings, self.warning = settings, None
            except OSError as error:
                result = {"phase": "failed", "advice": f"it could not be stored ({error})"}
        self.end_calibration(result)

    def _sense(self) -> bool:
        """Returns whether there was anything to do."""
        try:
            batch = self.sensor.take()
            if batch:
                self.fault = None
                self._publish_samples(batch)
        except ChipError as error:
            self._fail(error)
            return True
        pipeline = self.pipeline
        if pipeline and batch:
            self._pieces_since_collection += _PIECES_PER_COLLECTION * pipeline.add(batch)
        elif batch or (pipeline and pipeline.work()):
            self._pieces_since_collection += 1
        else:
            return False
        return True

    def _publish_samples(self, batch: Batch) -> None:
        sensor, channel = self.sensor, self.settings["channel"]
        if self.prober:  # nobody else may take a test signal for EEG
            self.prober.publish_samples(batch, channel, sensor.chip.channels)
            return
        all_wanted = bool(self._cyton and self._cyton.streaming)
        if all_wanted and sensor.has_all_channels(batch):
            self._cyton.publish(batch)
        for session in self.sessions:
            wants_all = session.samples == "all"
            all_wanted |= wants_all
            if not wants_all or sensor.has_all_channels(batch):
                session.publish_samples(batch, channel, sensor.chip.channels)
        sensor.power_all_channels(all_wanted)

    def _on_decision(self, index: int) -> None:
        assert self.pipeline
        found = self.pipeline.detector
        if self._calibration:
            self._calibration.add(found)
        else:
            self.panel.tell(found.state)
        frame = protocol.encode_decision(
            index, found.state, found.quality, found.alpha_uv2, found.threshold_uv2
        )
        for session in self.sessions:
            session.publish(frame)

    def _publish_status(self) -> None:
        sensor, calibration = self.sensor, self._calibration
        for session in self.sessions:
            if session.lease_ms:
                status = {
                    "index": sensor.index,
                    "samples_lost": sensor.samples_lost,
                    "frames_shed": session.frames_shed,
                    "fault": self.fault,
                    "measured_rate_hz": sensor.measured_rate_hz,
                    "battery_v": self.panel.battery_v(),
                    "output": self.panel.output_on,
                    "calibration": calibration.status() if calibration else self._calibrated,
                }
                session.publish(protocol.encode_json(protocol.STATUS, status))

    def _collect_garbage(self) -> None:
        """At a moment of our choosing, before MicroPython picks a worse one."""
        self._pieces_since_collection = 0
        if self.sensor.capture:
            self.sensor.capture.wait_for_frame()
        gc.collect()
