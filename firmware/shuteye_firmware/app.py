"""Builds the parts, hands each what it needs, and runs the main loop.

Everything here runs in the main context, and the DRDY handler may cut in.
"""

import time

import machine
from micropython import const

from shuteye_shared.protocol import SETTLING, UNKNOWN

from . import panel, storage
from .acquire.capture import HAS_COUNTER
from .acquire.sensor import Sensor
from .links.console import Console
from .links.hosts import Hosts
from .monitor import Monitor
from .settings import SettingsStore
from .tasks.commands import Commands
from .tasks.runner import Tasks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .acquire.batch import Batch
    from .acquire.sensor import Ticks
    from .links.ble.radio import Radio
    from .supervisor import Supervisor

_STATUS_MS = const(1000)
# A wait goes on until the next conversion, so up to 4 ms longer.
_BUSY_WAIT_MS = const(3)
_IDLE_WAIT_MS = const(28)
_WORK_MS = const(40)  # between two looks at the links, unless one has more to send
_LONGEST_COMMAND_MS = const(150)  # the longest that a host sends takes about 100
_SAFE_NOTICE_MS = const(60_000)
_CALIBRATION_BYTES = const(8000)  # of garbage, for each decision that it takes in


class App:
    def __init__(self, supervisor: "Supervisor") -> None:
        self._supervisor = supervisor
        self._board = board = storage.load_board()
        self.panel = panel.Panel(board)  # first, so that the output is safe whatever follows
        machine.freq(board["cpu_hz"])
        self.sensor = Sensor(board, supervisor.allow_time)
        self.store = store = SettingsStore(self.sensor.pause, supervisor.keeps_dying)
        # Before the detector starts, which could leave the radio no room.
        self.hosts = Hosts(
            self.sensor, store, Console(board.get("chip") == "esp32s3"), self._make_radio
        )
        self.monitor = Monitor(self.sensor, store, self.panel.tell, self)
        self.tasks = Tasks(self.monitor, store, self.panel, self._publish_status)
        self._answer = Commands(board, store, self.monitor, self.hosts, self.tasks).answer
        self._receiving_ms = self._told_output = 0
        self._is_sending = False
        if supervisor.keeps_dying:
            self.panel.show_notice(panel.SAFE_SETTINGS_LED, _SAFE_NOTICE_MS)
        self.monitor.start()
        self._status_ms = self._stepped_ms = time.ticks_ms()

    def run(self) -> None:
        with self._supervisor:
            try:
                while True:
                    self.step()
            finally:
                self.stop()

    def stop(self) -> None:
        self.panel.stop()
        self.monitor.stop_detector()
        self.sensor.stop()
        if self.hosts.radio:
            self.hosts.radio.stop()

    def step(self) -> None:
        """One pass of the main loop."""
        receiving = self.hosts.receive(self._answer)
        now_ms = time.ticks_ms()
        passed_ms, self._stepped_ms = time.ticks_diff(now_ms, self._stepped_ms), now_ms
        self._supervisor.note_progress(passed_ms)
        # A block's arithmetic outlasts the console's buffer, so it waits for a command to end.
        if receiving:
            self._receiving_ms = min(self._receiving_ms + passed_ms + 1, _LONGEST_COMMAND_MS)
        else:
            self._receiving_ms = 0
        must_wait = receiving and self._receiving_ms < _LONGEST_COMMAND_MS
        worked = not must_wait and self.monitor.work(0 if self._is_sending else _WORK_MS)
        self._keep_time(now_ms, passed_ms)
        self._is_sending = self.hosts.send()
        if worked:
            return
        if self._is_sending or receiving:
            self.hosts.wait(_BUSY_WAIT_MS)
        else:
            self._doze()

    def on_batch(self, batch: "Batch") -> None:
        probe = self.tasks.probe
        if probe:  # nobody else may take a test signal for EEG
            self.hosts.send_samples(probe.session, batch)
        else:
            self.hosts.publish_samples(batch)

    def on_decision(self, index: int) -> None:
        assert self.monitor.pipeline
        found = self.monitor.pipeline.detector
        if found.state != UNKNOWN or (self.tasks.calibration and found.quality == SETTLING):
            self.panel.note_good_signal()
        if self.tasks.calibration:
            self.sensor.garbage.expect(_CALIBRATION_BYTES)
            self.tasks.calibration.add(found)
        else:
            self.panel.tell(found.state, found.alpha_uv2)
        self.hosts.publish_decision(index, found)

    def on_fault(self) -> None:
        self.tasks.end()
        self._publish_status()

    def _make_radio(self) -> "Radio":
        from .links.ble.radio import Radio

        return Radio(self._board, self.store, self.panel, self.sensor.pause)

    def _doze(self) -> None:
        """Until the next batch. Left alone, the board only glances at its inputs meanwhile."""
        left_ms = self.sensor.due_in_ms()
        is_alone = not (self.tasks.calibration or self.tasks.probe or self.hosts.are_in_use())
        if not is_alone or self.panel.is_timing():
            left_ms = min(left_ms, _IDLE_WAIT_MS)
        due_ms = time.ticks_add(time.ticks_ms(), left_ms)
        while left_ms > 0:
            if self.hosts.wait(min(left_ms, _IDLE_WAIT_MS)) or self.panel.is_button_down():
                return
            left_ms = time.ticks_diff(due_ms, time.ticks_ms())

    def _keep_time(self, now_ms: "Ticks", passed_ms: int) -> None:
        press, tasks = self.panel.press(), self.tasks
        if tasks.calibration or tasks.probe:
            tasks.advance(passed_ms)
        if press and not tasks.probe:
            self._on_press(press)
        self.panel.update(passed_ms, self.store.settings, self.sensor.fault is not None)
        output = self.panel.output_on + 2 * self.panel.awaits_second  # a tuple would be garbage
        if output != self._told_output or time.ticks_diff(now_ms, self._status_ms) >= _STATUS_MS:
            self._status_ms, self._told_output = now_ms, output
            self._publish_status()
        if not self.sensor.capture:
            self.monitor.retry_if_due(now_ms)

    def _on_press(self, press: int) -> None:
        if press == panel.LONG_PRESS:
            if self.monitor.pipeline:
                self.tasks.start_calibration()
        elif self.tasks.calibration:
            self.tasks.end()
        elif self.hosts.radio:
            self.hosts.radio.open_window()

    def _publish_status(self) -> None:
        self.hosts.publish_status(self._status)

    def _status(self) -> "dict[str, Any]":
        sensor = self.sensor
        return {
            "index": sensor.index,
            "samples_lost": sensor.samples_lost,
            "lost_is_estimate": not HAS_COUNTER,
            "forehead_lead_off": bool(sensor.batch and sensor.batch.forehead_lead_off),
            "fault": sensor.fault,
            "measured_rate_hz": sensor.measured_rate_hz,
            "battery_v": self.panel.battery_v(),
            "output": self.panel.output_on,
            "awaits_second": self.panel.awaits_second,
            "calibration": self.tasks.calibration_status(),
        }
