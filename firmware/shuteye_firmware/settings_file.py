"""The file that holds the settings. Loaded only to read or replace it."""

import json
import os

from shuteye_shared import checks, config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CONFIG_FILE = "config.json"
_UNUSABLE_FILE = "config.bad"
_LONGEST_CAUSE = 120  # the warning must fit in a reply


def load() -> "tuple[dict[str, Any], str | None]":
    settings, failure = _read()
    return settings, failure or caution(settings)


def caution(settings: "dict[str, Any]") -> str | None:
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


def make_way(settings: "dict[str, Any]") -> "tuple[str, dict[str, Any]]":
    """Sets an unusable file aside. Returns the name and the content to write."""
    if _read()[1]:
        os.rename(_CONFIG_FILE, _UNUSABLE_FILE)  # it may be a later release's, and worth having
    return _CONFIG_FILE, config.to_stored(settings)
