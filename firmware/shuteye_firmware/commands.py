"""Carries out the host's commands, as docs/protocol.md lists them."""

import json
import sys

import ulab
from micropython import const

from shuteye_shared import config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .app import App
    from .session import Session

    Fields = dict[str, Any]

FIRMWARE_VERSION = "0.1.0"
_MOST_BRACKETS = const(12)  # printing a deeper value could exhaust the stack
_LONGEST_ERROR = const(200)


def answer(app: "App", session: "Session", payload: bytes) -> None:
    request = {}
    try:
        if payload.count(b"[") + payload.count(b"{") > _MOST_BRACKETS:
            raise ValueError("a command is nested too deeply")
        parsed = json.loads(payload)
        if not isinstance(parsed, dict):
            raise ValueError("a command must be a JSON object")
        request = parsed
        action = _ACTIONS.get(str(request.get("do")))
        if action is None:
            raise ValueError(f"this firmware has no command {request.get('do')}")
        reply = action(app, session, request)
        if "id" in request:
            session.reply(dict(reply, id=request["id"]))
    except (ValueError, OSError) as error:
        session.reply({"error": str(error)[:_LONGEST_ERROR], "id": request.get("id")})


def _ping(app: "App", session: "Session", request: "Fields") -> "Fields":
    return {}


def _info(app: "App", session: "Session", request: "Fields") -> "Fields":
    python = sys.implementation
    version = ".".join(str(part) for part in python.version[:3])
    name = "MicroPython" if python.name == "micropython" else "CPython"
    return {
        "firmware": FIRMWARE_VERSION,
        "runtime": f"{name} {version} with {ulab.__name__} {ulab.__version__}",
        "board": app.board["name"],
        "chip_id": app.sensor.chip.identity,
        "channels": app.sensor.chip.channels,
        # What 2^23 counts stand for: whole, unlike one count, which float32 would round.
        "full_scale_uv": (-4500000 if app.sensor.uv_per_count < 0 else 4500000)
        // app.settings["gain"],
        "settings": app.settings,
        "warning": app.warning or app.radio_warning,
        "fault": app.fault,
    }


def _subscribe(app: "App", session: "Session", request: "Fields") -> "Fields":
    samples, lease_s = request.get("samples", "none"), _whole(request, "lease_s", 5, 0, 86400)
    if samples not in ("none", "one", "all"):
        raise ValueError(f"samples is {samples}; it must be none, one or all")
    if samples == "all" and app.settings["rate_hz"] * app.sensor.chip.channels > 2000:
        raise ValueError("all channels at this rate do not fit 115200 baud; set rate_hz=250")
    if samples == "all" and app.radio:
        app.radio.check_mtu(session)
    session.samples, session.lease_ms = samples if lease_s else "none", lease_s * 1000
    if app.prober is session:
        app.end_task()
    if request.get("restart"):
        app.restart_detector()
    return {"index": app.sensor.index}


def _configure(app: "App", session: "Session", request: "Fields") -> "Fields":
    settings = config.defaults() if request.get("reset") else dict(app.settings)
    settings.update(config.checked(request.get("settings", {})))
    channels = app.sensor.chip.channels
    if channels and settings["channel"] > channels:
        raise ValueError(f"channel is {settings['channel']}; this chip has 1 to {channels}")
    if settings["serial_protocol"] == "cyton" and settings["rate_hz"] != 250:
        raise ValueError(f"rate_hz is {settings['rate_hz']}; serial_protocol=cyton needs 250")
    app.reconfigure(settings)
    return {"settings": settings}


def _calibrate(app: "App", session: "Session", request: "Fields") -> "Fields":
    seconds = _whole(request, "seconds", 25, 8, 60)
    if not app.pipeline:
        raise ValueError(app.fault or "a test is running; try again in 10 s")
    app.end_task()
    if not request.get("cancel"):
        app.load("calibration").Calibration(app, seconds)
    return {}


def _probe(app: "App", session: "Session", request: "Fields") -> "Fields":
    reply: Fields = app.load("probe").answer(app, session, request.get("signal"))
    return reply


def _pair(app: "App", session: "Session", request: "Fields") -> "Fields":
    if not app.radio:
        raise ValueError(app.radio_warning or "Bluetooth is off; set ble=true")
    reply: Fields = app.radio.answer(session, request["do"])
    return reply


def _whole(request: "Fields", name: str, default: int, lowest: int, highest: int) -> int:
    value = request.get(name, default)
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError(f"{name} is {value}; it must be a whole number from {lowest} to {highest}")
    return value


_ACTIONS = {
    "ping": _ping,
    "info": _info,
    "subscribe": _subscribe,
    "configure": _configure,
    "calibrate": _calibrate,
    "probe": _probe,
    "pair": _pair,
    "unpair": _pair,
}
