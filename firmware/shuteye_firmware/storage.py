"""The two files that the firmware keeps: the board's wiring and the settings."""

import json
import os

from shuteye_shared import config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CONFIG_FILE = "config.json"


def load_board() -> "dict[str, Any]":
    with open("board.json") as file:
        board: dict[str, Any] = json.load(file)
    return board


def load_settings() -> "tuple[dict[str, Any], str | None]":
    """The settings, and a warning if the stored ones could not be used."""
    settings = config.defaults()
    if _CONFIG_FILE not in os.listdir():
        return settings, None
    try:
        with open(_CONFIG_FILE) as file:
            settings.update(config.from_stored(json.load(file)))
    except (OSError, ValueError) as error:
        return settings, f"the stored config is unusable ({error}), so the defaults are in use"
    return settings, None


def save_settings(settings: "dict[str, Any]") -> None:
    """Only while capture is stopped: writing to flash suspends interrupts."""
    write_json(_CONFIG_FILE, config.to_stored(settings))


def write_json(name: str, content: object) -> None:
    # A rename is atomic, so a power cut leaves the old file or the new one.
    with open(name + ".new", "w") as file:
        json.dump(content, file)
    os.rename(name + ".new", name)
