"""Restarts a board that crashes or hangs, and notices when that keeps happening."""

import sys
import time

import machine
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LOADING_MS = const(20_000)
_HUNG_MS = const(4000)
# The watchdog cannot be stopped, but it can be given 11 days. ESP-IDF's sums overflow above 2^30.
_RESTING_MS = const(1_000_000_000)
_AFTER_CRASH_MS = const(2000)  # for a Ctrl-C to get in
_PROVEN_MS = const(60_000)
_MOST_EARLY_DEATHS = const(2)


class Supervisor:
    """Inside `with supervisor:`, a crash restarts the board, and Ctrl-C leaves a REPL.

    Each start leaves a mark in the RTC's memory, which outlasts a crash of any kind but not the
    power. The marks are wiped once the firmware has run for a minute, or is stopped on purpose.
    """

    def __init__(self) -> None:
        self._rtc: Any = machine.RTC()  # its stubs lack `memory`
        # The reset button, or a host that opens the port, may leave the memory as it was.
        marks = b"" if machine.reset_cause() == machine.PWRON_RESET else self._rtc.memory()
        self.keeps_dying: bool = len(marks) >= _MOST_EARLY_DEATHS
        self._rtc.memory(marks[:_MOST_EARLY_DEATHS] + b"x")
        self._unproven_ms = _PROVEN_MS
        self._watchdog: machine.WDT | None = None
        self.allow_time()

    def allow_time(self) -> None:
        """For slow work such as loading, until the next pass of the main loop."""
        self._watchdog = None
        machine.WDT(timeout=_LOADING_MS).feed()

    def note_progress(self, passed_ms: int) -> None:
        """At each pass of the main loop."""
        if not self._watchdog:
            self._watchdog = machine.WDT(timeout=_HUNG_MS)
        self._watchdog.feed()
        if self._unproven_ms > 0:
            self._unproven_ms -= passed_ms
            if self._unproven_ms <= 0:
                self._rtc.memory(b"")

    def __enter__(self) -> "Supervisor":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        # Before any jump, where a second Ctrl-C could land.
        self._watchdog = None
        machine.WDT(timeout=_RESTING_MS).feed()
        if error is None:
            self.allow_time()
        elif isinstance(error, Exception):
            sys.print_exception(error)
            time.sleep_ms(_AFTER_CRASH_MS)
            machine.reset()
        else:
            self._rtc.memory(b"")
