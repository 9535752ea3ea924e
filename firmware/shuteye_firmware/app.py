"""Builds the parts, hands each what it needs, and runs the main loop.

Everything here runs in the main context, and the DRDY handler may cut in.
"""

import sys
import time

import machine
from micropython import const

from . import panel, storage
from .acquire.capture import HAS_COUNTER
from .acquire.sensor import Sensor
from .links.console import Console
from .links.hosts import Hosts
from .monitor import Monitor
from .tasks.commands import Commands
from .tasks.runner import OUT_OF_MEMORY, Tasks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .acquire.batch import Batch
    from .acquire.sensor import Ticks
    from .links.ble.radio import Radio

_STATUS_MS = const(1000)
# A wait goes on until the next conversion, so up to 4 ms longer.
_BUSY_WAIT_MS = const(3)
_IDLE_WAIT_MS = const(18)
_WAITS_WHEN_ALONE = const(4)
_LONGEST_COMMAND_MS = const(150)  # the longest that a host sends takes about 100
_WATCHDOG_MS = const(4000)
# It cannot be stopped, but it can be given 11 days. ESP-IDF's sums overflow above 2^30 ms.
_WATCHDOG_RESTING_MS = const(1_000_000_000)
_AFTER_CRASH_MS = const(2000)
# A restart mends a heap that has split up with use. This soon, it would only run out again.
_FRESH_SAMPLES = const(10_000)


class App:
    def __init__(self) -> None:
        self._board = board = storage.load_board()
        self.panel = panel.Panel(board)  # first, so that the output is safe whatever follows
        machine.freq(board["cpu_hz"])
        self.sensor = Sensor(board)
        self.store = store = storage.SettingsStore(self.sensor.while_paused)
        # Before the detector starts, which could leave the radio no room.
        self.hosts = Hosts(
            self.sensor, store, Console(board.get("chip") == "esp32s3"), self._make_radio
        )
        self.monitor = Monitor(self.sensor, store, self.panel.tell, self)
        self.tasks = Tasks(self.monitor, store, self.panel, self._publish_status)
        self._answer = Commands(board["name"], store, self.monitor, self.hosts, self.tasks).answer
        self._watchdog: machine.WDT | None = None
        self._receiving_ms = 0
        self._told_output = False
        try:
            self.monitor.start()
        except MemoryError:
            self._give_way()
        self._status_ms = self._stepped_ms = time.ticks_ms()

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

    def stop(self) -> None:
        self.panel.stop()
        machine.WDT(timeout=_WATCHDOG_RESTING_MS).feed()
        self._watchdog = None
        self.monitor.stop_detector()
        self.sensor.stop()
        if self.hosts.radio:
            self.hosts.radio.stop()

    def step(self) -> None:
        try:
            self._pass()
        except MemoryError:
            self._give_way()

    def _give_way(self) -> None:
        """Gives up what the detector can do without. It then starts again, as after a fault."""
        self.monitor.unload_detector()
        self.sensor.stop()
        if self.tasks.calibration:
            self.tasks.end(OUT_OF_MEMORY)
        elif self.hosts.radio and self.sensor.index < _FRESH_SAMPLES:
            self.hosts.give_up_radio()
        else:
            raise MemoryError("the heap is full")

    def _pass(self) -> None:
        if not self._watchdog:
            self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        self._watchdog.feed()
        receiving = self.hosts.receive(self._answer)
        now_ms = time.ticks_ms()
        passed_ms, self._stepped_ms = time.ticks_diff(now_ms, self._stepped_ms), now_ms
        # A block's arithmetic outlasts the console's buffer, so it waits for a command to end.
        if receiving:
            self._receiving_ms = min(self._receiving_ms + passed_ms + 1, _LONGEST_COMMAND_MS)
        else:
            self._receiving_ms = 0
        must_wait = receiving and self._receiving_ms < _LONGEST_COMMAND_MS
        worked = not must_wait and self.monitor.work()
        self._keep_time(now_ms, passed_ms)
        sending = self.hosts.send()
        if worked:
            return
        if sending or receiving:
            self.hosts.wait(_BUSY_WAIT_MS)
        else:
            self._doze()

    def on_batch(self, batch: "Batch") -> int:
        probe = self.tasks.probe
        if not probe:  # nobody else may take a test signal for EEG
            return self.hosts.publish_samples(batch)
        probe.session.publish_samples(batch, self.store.settings, self.sensor.chip.channels)
        return 0  # the detector, whose garbage is reckoned with, is not running

    def on_decision(self, index: int) -> None:
        assert self.monitor.pipeline
        found = self.monitor.pipeline.detector
        if self.tasks.calibration:
            self.tasks.calibration.add(found)
        else:
            self.panel.tell(found.state, found.alpha_uv2)
        self.hosts.publish_decision(index, found)

    def on_fault(self) -> None:
        self.tasks.end()
        self._publish_status()

    def _make_radio(self) -> "Radio":
        from .links.ble.radio import Radio

        return Radio(self._board, self.store, self.panel, self.sensor.while_paused)

    def _doze(self) -> None:
        """Left alone, the board only glances at its inputs between most waits."""
        has_task = self.tasks.calibration or self.tasks.probe
        for _ in range(_WAITS_WHEN_ALONE):
            wait_ms = min(self.sensor.due_in_ms(), _IDLE_WAIT_MS)
            if wait_ms <= 0 or self.hosts.wait(wait_ms) or has_task or self.panel.is_in_use():
                return

    def _keep_time(self, now_ms: "Ticks", passed_ms: int) -> None:
        press, tasks = self.panel.press(), self.tasks
        if tasks.calibration or tasks.probe:
            tasks.advance(passed_ms)
        if press and not tasks.probe:
            self._on_press(press)
        self.panel.update(passed_ms, self.store.settings, self.sensor.fault is not None)
        has_switched = self.panel.output_on != self._told_output
        if has_switched or time.ticks_diff(now_ms, self._status_ms) >= _STATUS_MS:
            self._status_ms, self._told_output = now_ms, self.panel.output_on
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
            "calibration": self.tasks.calibration_status(),
        }
