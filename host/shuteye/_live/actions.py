"""Runs the user's commands on the output and on trouble, without holding up the stream."""

import os
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from shuteye._core.text import one_line
from shuteye._live.events import DecisionEvent, Event, OutputEvent, TroubleEvent

_TURN_S = 1.0  # how long a command may keep the next one waiting
_LAST_WAIT_S = 2.0
_MOST_COPIES = 8
_STDERR = 2
_CREATE_NEW_PROCESS_GROUP = 0x200  # which `subprocess` names only on Windows


class Actions:
    """Commands start in order. Each waits for the one before, but only for a moment: a key goes
    down before it comes up, and yet one command can stop an alarm that the other plays.

    The shell gets a command exactly as the user gave it. All else goes by the environment.
    """

    def __init__(
        self,
        on_closed: str | None,
        on_open: str | None,
        complain: Callable[[str], None],
        *,
        on_trouble: str | None = None,
        tap_key: Callable[[], None] | None = None,
    ) -> None:
        """`complain` is called from other threads."""
        self._commands = {
            "--on-closed": on_closed,
            "--on-open": on_open,
            "--on-trouble": on_trouble,
        }
        self._complain, self._tap_key = complain, tap_key
        self._starter = ThreadPoolExecutor(1, "actions")
        self._running: list[tuple[str, threading.Thread]] = []
        self._turn_ends_s = 0.0
        self._is_on, self._state, self._time_s = False, "unknown", 0.0

    def follow(self, events: Iterable[Event], *, has_ended: bool = False) -> None:
        """Once the stream has ended, nothing is known of the eyes."""
        if has_ended:
            self._state = "unknown"
        for event in events:
            self._time_s = event.time_s
            if isinstance(event, DecisionEvent):
                self._state = event.state
            elif isinstance(event, OutputEvent):
                self._switch(event.on)
            elif isinstance(event, TroubleEvent):
                self.report_trouble(event.reason, event.text)

    def report_trouble(self, reason: str, text: str) -> None:
        self._run("--on-trouble", {"SHUTEYE_REASON": reason, "SHUTEYE_MESSAGE": one_line(text)})

    def close(self) -> None:
        """Like the pin, the output ends off, however the stream ended."""
        if self._is_on:
            self._state = "unknown"
            self._switch(False)
        self._starter.shutdown()
        end_s = time.monotonic() + _LAST_WAIT_S
        for _, thread in self._running:
            thread.join(max(0, end_s - time.monotonic()))
        for name in self._count_running():
            self._complain(f"the {name} command has not ended, and is left running")

    def _switch(self, on: bool) -> None:
        self._is_on = on
        if on and self._tap_key:
            try:
                self._tap_key()
            except Exception as error:  # each of pynput's back ends has errors of its own
                text = f"the key cannot be pressed ({error!r}); check the desktop session"
                self._complain(text)
                self.report_trouble("key_failed", text)
        self._run("--on-closed" if on else "--on-open", {})

    def _run(self, name: str, details: dict[str, str]) -> None:
        if command := self._commands[name]:
            variables = {"SHUTEYE_STATE": self._state, "SHUTEYE_TIME_S": f"{self._time_s:.3f}"}
            self._starter.submit(self._start, name, command, variables | details, time.monotonic())

    def _start(self, name: str, command: str, variables: dict[str, str], asked_s: float) -> None:
        if self._running:
            start_s = min(self._turn_ends_s, asked_s + _TURN_S)
            self._running[-1][1].join(max(0, start_s - time.monotonic()))
        if self._count_running()[name] >= _MOST_COPIES:
            self._complain(f"the {name} command was skipped: it is running {_MOST_COPIES} times")
            return
        try:
            process = subprocess.Popen(
                command,
                shell=True,
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,  # keys are markers
                stdout=_STDERR,  # stdout may be JSON
                **_deaf_to_ctrl_c(sys.platform),
            )
        except OSError as error:
            self._complain(f"the {name} command cannot be started: {error}")
            return
        thread = threading.Thread(target=self._await, args=(name, process), daemon=True)
        thread.start()
        self._running.append((name, thread))
        self._turn_ends_s = time.monotonic() + _TURN_S

    def _await(self, name: str, process: subprocess.Popen[bytes]) -> None:
        if code := process.wait():
            how = f"failed with exit code {code}" if code > 0 else f"was ended by signal {-code}"
            self._complain(f"the {name} command {how}")

    def _count_running(self) -> Counter[str]:
        self._running = [(name, thread) for name, thread in self._running if thread.is_alive()]
        return Counter(name for name, _ in self._running)


def _deaf_to_ctrl_c(platform: str) -> dict[str, Any]:
    """Ctrl-C must not cut short a command that lets go of a key."""
    if platform == "win32":
        return {"creationflags": _CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}
