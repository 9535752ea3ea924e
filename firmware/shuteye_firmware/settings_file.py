"""The file that holds the settings. Only in a pause."""

import json
import os

from micropython import const

from shuteye_shared import checks, config

from . import storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CONFIG_FILE = const("config.json")
_UNUSABLE_FILE = const("config.bad")
_LONGEST_CAUSE = const(120)  # the warning must fit in a reply
# What decides which code runs, and how much of it. The wiring and the output's rule are kept.
_SAFE = {
    "forehead_channel": 0,
    "rate_hz": 250,
    "method": "cissa",
    "artifact_rule": "slow",
    "threshold_rule": "learned",
    "calibration": "",
    "serial_protocol": "shuteye",
    "ble": False,
}


def load() -> "tuple[dict[str, Any], str | None]":
    settings, failure = _read()
    return settings, failure or _caution(settings)


def save(settings: "dict[str, Any]") -> str | None:
    """Returns any warning about them."""
    if _read()[1]:
        os.rename(_CONFIG_FILE, _UNUSABLE_FILE)  # it may be a later release's, and worth having
    storage.write_json(_CONFIG_FILE, config.to_stored(settings))
    return _caution(settings)


def made_safe(stored: "dict[str, Any]") -> "tuple[dict[str, Any], str]":
    return dict(stored, **_SAFE), (
        "the firmware died twice soon after starting, so it runs on safe settings, without "
        "Bluetooth; the stored ones are kept, and come back with any change or a power cycle"
    )


def _caution(settings: "dict[str, Any]") -> str | None:
    inputs = [f"ch{n}" for n in (settings["channel"], settings["forehead_channel"]) if n]
    made_on = settings["calibrated_on"]
    made = made_on.split("-")
    if len(inputs) == 1 and settings["site"] == "forehead":
        made = made[-1:]
    for before, now in zip(made, inputs):
        if made_on.startswith("ch") and before != now:
            return f"the calibration is from {before}, not {now}; repeat it for a new electrode"
    return checks.caution(settings, len(inputs))


def _read() -> "tuple[dict[str, Any], str | None]":
    """The settings, and a warning if the stored ones could not be used."""
    settings = config.defaults()
    if _CONFIG_FILE not in os.listdir():
        return settings, None
    try:
        with open(_CONFIG_FILE, "rb") as file:
            stored = json.load(file)
        settings.update(checks.from_stored(stored))
        if "settings" not in stored:
            raise ValueError("it holds no settings")
    except Exception as error:  # MemoryError too: no content may keep the board from starting
        # The cause can quote the file, whose bytes need not be text.
        quoted = str(error).encode()[:_LONGEST_CAUSE]
        cause = "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in quoted)
        return settings, f"the stored config is unusable ({cause}), so the defaults are in use"
    return settings, None
