"""Carries out the host's commands, as docs/protocol.md lists them."""

import json
import sys

import ulab

from shuteye_shared import config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .app import App
    from .session import Session

    Fields = dict[str, Any]

_FIRMWARE_VERSION = "0.1.0"


def answer(app: "App", session: "Session", payload: bytes) -> None:
    request = {}
    try:
        parsed = json.loads(payload)
        if not isinstance(parsed, dict):
            raise ValueError("a command must be a JSON object")
        request = parsed
        action = _ACTIONS.get(str(request.get("do")))
        if action is None:
            raise ValueError(f"this firmware has no command {request.get('do')}")
        reply = action(app, session, request)
    except (ValueError, OSError) as error:
        reply = {"error": str(error)}
    if "id" in request or "error" in reply:
        reply["id"] = request.get("id")
        session.reply(reply)


def _ping(app: "App", session: "Session", request: "Fields") -> "Fields":
    return {}


def _info(app: "App", session: "Session", request: "Fields") -> "Fields":
    python = sys.implementation
    version = ".".join(str(part) for part in python.version[:3])
    name = "MicroPython" if python.name == "micropython" else "CPython"
    return {
        "firmware": _FIRMWARE_VERSION,
        "runtime": f"{name} {version} with {ulab.__name__} {ulab.__version__}",
        "board": app.board["name"],
        "channels": app.sensor.chip.channels,
        # What 2^23 counts stand for: whole, unlike one count, which float32 would round.
        "full_scale_uv": (-4500000 if app.sensor.uv_per_count < 0 else 4500000)
        // app.settings["gain"],
        "settings": app.settings,
        "warning": app.warning,
        "fault": app.fault,
    }


def _subscribe(app: "App", session: "Session", request: "Fields") -> "Fields":
    samples, lease_s = request.get("samples", "none"), request.get("lease_s", 5)
    if samples not in ("none", "one", "all"):
        raise ValueError(f"samples is {samples}; it must be none, one or all")
    if type(lease_s) is not int or not 0 <= lease_s <= 86400:
        raise ValueError(f"lease_s is {lease_s}; it must be a whole number from 0 to 86400")
    if samples == "all" and app.settings["rate_hz"] * app.sensor.chip.channels > 2000:
        raise ValueError("all channels at this rate do not fit 115200 baud; set rate_hz=250")
    session.samples, session.lease_ms = samples if lease_s else "none", lease_s * 1000
    if request.get("restart"):
        app.restart_detector()
    return {"index": app.sensor.index}


def _configure(app: "App", session: "Session", request: "Fields") -> "Fields":
    settings = config.defaults() if request.get("reset") else dict(app.settings)
    settings.update(config.checked(request.get("settings", {})))
    channels = app.sensor.chip.channels
    if channels and settings["channel"] > channels:
        raise ValueError(f"channel is {settings['channel']}; this chip has 1 to {channels}")
    app.reconfigure(settings)
    return {"settings": settings}


_ACTIONS = {"ping": _ping, "info": _info, "subscribe": _subscribe, "configure": _configure}
