"""Carries out the host's commands, as docs/developers/protocol.md lists them."""

import json
import sys

import ulab
from micropython import const

from .. import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..links.ble.radio import Radio
    from ..links.hosts import Hosts
    from ..links.session import Session
    from ..monitor import Monitor
    from ..settings import SettingsStore
    from .runner import Tasks

    Fields = dict[str, Any]

_MOST_BRACKETS = const(12)  # printing a deeper value could exhaust the stack
_COMMAND_BYTES = const(1500)  # of garbage
_REPLY_BYTES = const(14_000)  # twice what the longest leaves, since only large gaps can hold it
_LONGEST_ERROR = const(200)
_MOST_SAMPLES_PER_S = const(2000)  # over all channels, at 115200 baud
# Each is a method.
_ACTIONS = (
    "ping",
    "info",
    "subscribe",
    "configure",
    "calibrate",
    "cue",
    "probe",
    "bonds",
    "pair",
    "unpair",
)


class Commands:
    def __init__(
        self,
        board: "dict[str, Any]",
        store: "SettingsStore",
        monitor: "Monitor",
        hosts: "Hosts",
        tasks: "Tasks",
    ) -> None:
        self._board, self._store, self._monitor = board, store, monitor
        self._hosts, self._tasks = hosts, tasks

    def answer(self, session: "Session", payload: bytes) -> None:
        request = {}
        self._monitor.sensor.garbage.expect(_COMMAND_BYTES)
        try:
            if payload.count(b"[") + payload.count(b"{") > _MOST_BRACKETS:
                raise ValueError("a command is nested too deeply")
            parsed = json.loads(payload)
            if not isinstance(parsed, dict):
                raise ValueError("a command must be a JSON object")
            request = parsed
            if request.get("do") not in _ACTIONS:
                raise ValueError(f"this firmware has no command {request.get('do')}")
            reply = getattr(self, request["do"])(session, request)
            if "id" in request:
                self._monitor.sensor.garbage.expect(_REPLY_BYTES)
                self._monitor.sensor.wait_for_frame()  # the settings take 4 ms to write as JSON
                session.reply(dict(reply, id=request["id"]))
        except (ValueError, OSError) as error:
            session.reply({"error": str(error)[:_LONGEST_ERROR], "id": request.get("id")})

    def ping(self, session: "Session", request: "Fields") -> "Fields":
        return {}

    def info(self, session: "Session", request: "Fields") -> "Fields":
        python, sensor, settings = sys.implementation, self._monitor.sensor, self._store.settings
        version = ".".join(str(part) for part in python.version[:3])
        name = "MicroPython" if python.name == "micropython" else "CPython"
        return {
            "firmware": VERSION,
            "runtime": f"{name} {version} with {ulab.__name__} {ulab.__version__}",
            "board": self._board["name"],
            "chip_id": sensor.chip.identity,
            "channels": sensor.chip.channels,
            # What 2^23 counts stand for: whole, unlike one count, which float32 would round.
            "full_scale_uv": sensor.full_scale_uv // settings["gain"],
            "settings": settings,
            "warning": self._store.warning or self._hosts.radio_warning(),
            "fault": sensor.fault,
        }

    def subscribe(self, session: "Session", request: "Fields") -> "Fields":
        samples, lease_s = request.get("samples", "none"), _whole(request, "lease_s", 5, 0, 86400)
        sensor, radio, tasks = self._monitor.sensor, self._hosts.radio, self._tasks
        if samples not in ("none", "one", "both", "all"):
            raise ValueError(f"samples is {samples}; it must be none, one, both or all")
        if samples == "all":
            if self._store.settings["rate_hz"] * sensor.chip.channels > _MOST_SAMPLES_PER_S:
                raise ValueError(
                    "all channels at this rate do not fit 115200 baud; set rate_hz=250"
                )
            if radio and session is radio.session:
                radio.require_room_for_all_channels()
        session.subscribe(samples, lease_s * 1000)
        if tasks.probe and tasks.probe.session is session:
            tasks.end()
        if request.get("restart") and not tasks.probe:
            self._monitor.restart_detector()
        return {"index": sensor.index}

    def configure(self, session: "Session", request: "Fields") -> "Fields":
        store, monitor = self._store, self._monitor
        was_deciding = monitor.pipeline is not None
        if was_deciding:
            self._hosts.publish_unknown()
        monitor.unload_detector()  # or the checks would grow the heap, at Bluetooth's cost
        try:
            with monitor.sensor.pause:
                from . import configure

                settings = configure.requested(
                    request, store.stored, self._board, monitor.sensor.chip.channels
                )
                must_restart_chip = configure.changes_the_chip(store.settings, settings)
                del configure  # so that its memory can serve the new detector
            store.save(settings)
        except (ValueError, OSError):
            if was_deciding:
                monitor.restart_detector()
            raise
        self._tasks.end()
        self._hosts.follow_settings()
        if must_restart_chip:
            monitor.sensor.forget_fault()
            monitor.start()
        else:
            monitor.restart_detector()
        return {"settings": self._store.settings}

    def calibrate(self, session: "Session", request: "Fields") -> "Fields":
        seconds = _whole(request, "seconds", 25, 8, 60)
        if not self._monitor.pipeline:
            raise ValueError(self._monitor.sensor.fault or "a test is running; try again in 10 s")
        if request.get("cancel"):
            self._tasks.end()
        else:
            self._tasks.start_calibration(seconds)
        return {}

    def cue(self, session: "Session", request: "Fields") -> "Fields":
        self._tasks.give_cue(request.get("eyes"))
        return {}

    def probe(self, session: "Session", request: "Fields") -> "Fields":
        with self._monitor.sensor.pause:
            from . import probe
        signal, settings = request.get("signal"), self._store.settings
        return probe.answer(session, signal, settings, self._monitor, self._hosts, self._tasks)

    def bonds(self, session: "Session", request: "Fields") -> "Fields":
        return self._radio_for(None).pairing.describe()

    def pair(self, session: "Session", request: "Fields") -> "Fields":
        return self._radio_for(session).open_window()

    def unpair(self, session: "Session", request: "Fields") -> "Fields":
        self._radio_for(session).pairing.erase_bonds()
        self._hosts.restart_radio()
        return {}

    def _radio_for(self, changer: "Session | None") -> "Radio":
        """Only whoever holds the board may change who is let in."""
        radio = self._hosts.radio
        if not radio:
            raise ValueError(self._hosts.radio_warning() or "Bluetooth is off; set ble=true")
        if changer is radio.session:
            raise ValueError("this works over the serial port only")
        return radio


def _whole(request: "Fields", name: str, default: int, lowest: int, highest: int) -> int:
    value = request.get(name, default)
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError(f"{name} is {value}; it must be a whole number from {lowest} to {highest}")
    return value
