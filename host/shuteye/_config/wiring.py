"""Board files: which pin is wired to what."""

import json
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from shuteye._config import toml
from shuteye._core import paths
from shuteye._core.errors import ConfigError

Wiring = dict[str, Any]

DEFAULT_BOARD = "cerelog"
NO_FLOAT_UNIT = "does its floating point in software, too slowly to keep up with the samples"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Chip:
    pins: Collection[int]
    taken: Mapping[str, Collection[int]]
    inputs_only: Collection[int]
    """They have no pull-up either."""
    adc1: range
    image_id: int
    """What an image's header calls this chip."""
    image_offset: int


CHIPS = {
    "esp32": Chip(
        pins=set(range(40)) - {24, 28, 29, 30, 31},
        taken={"the flash memory": range(6, 12), "the console": (1, 3)},
        inputs_only=range(34, 40),
        adc1=range(32, 40),
        image_id=0,
        image_offset=0x1000,
    ),
    "esp32s3": Chip(
        pins=set(range(49)) - {22, 23, 24, 25},
        taken={"the flash memory": range(26, 33), "USB": (19, 20)},
        inputs_only=(),
        adc1=range(1, 11),
        image_id=9,
        image_offset=0,
    ),
}

_REQUIRED_ROLES = ("sck", "mosi", "miso", "cs", "drdy")
_CHIP_ROLES = ("cs2", "reset", "start", "pwdn")
_PANEL_ROLES = ("led", "motor", "output", "healthy", "button", "battery")
_ROLES = (*_REQUIRED_ROLES, *_CHIP_ROLES, *_PANEL_ROLES)
_INPUT_ROLES = ("miso", "drdy", "battery")

_DEFAULTS = {
    "format": _FORMAT_VERSION,
    "cpu_hz": 240_000_000,
    "spi_hz": 2_000_000,
    "reference": "srb1",
    "led_active_low": False,
}
_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "format": (lambda v: type(v) is int and v == _FORMAT_VERSION, "the number 1 in this release"),
    "name": (lambda v: type(v) is str and 0 < len(v) <= 40, "text of 1 to 40 characters"),
    "chip": (lambda v: type(v) is str and v in CHIPS, " or ".join(CHIPS)),
    "cpu_hz": (lambda v: type(v) is int and v in (160e6, 240e6), "160000000 or 240000000"),
    # Above 4 MHz the ADS1299 needs gaps between a command's bytes, which the driver does not leave.
    "spi_hz": (lambda v: type(v) is int and 1e6 <= v <= 4e6, "from 1000000 to 4000000"),
    "reference": (lambda v: v in ("srb1", "srb2", "external"), "srb1, srb2 or external"),
    "led_active_low": (lambda v: type(v) is bool, "true or false"),
    "battery_divider": (lambda v: type(v) in (int, float) and 1 <= v <= 20, "from 1 to 20"),
    "pins": (lambda v: type(v) is dict, "a [pins] table"),
}


def board_names() -> list[str]:
    return sorted(path.stem for path in paths.BOARDS.glob("*.toml"))


def has_no_float_unit(chip: object) -> bool:
    return bool(re.fullmatch(r"esp32(s2|c\d+|h2)", str(chip)))


def load_wiring(name: str | PathLike[str] = DEFAULT_BOARD) -> Wiring:
    """One of `board_names()`, or the user's own file."""
    path = paths.BOARDS / f"{name}.toml" if name in board_names() else Path(name)
    if not path.suffix and not path.is_file():
        raise ConfigError(
            f"there is no board named {str(name)!r}; "
            f"give {', '.join(board_names())} or a TOML file of your own"
        )
    table = toml.parse(toml.read_text(path, "board file"), path)
    for key in ("chip", "reference"):  # as data sheets spell them: ESP32-S3, SRB1
        if isinstance(table.get(key), str):
            table[key] = table[key].lower().replace("-", "")
    try:
        return checked_wiring({"name": path.stem[:40]} | table)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from error


def checked_wiring(table: Mapping[str, Any]) -> Wiring:
    """A valid copy, with the defaults filled in."""
    board: Wiring = _DEFAULTS | dict(table)
    if has_no_float_unit(chip := board.get("chip")):
        raise ConfigError(f"the {chip} {NO_FLOAT_UNIT}; chip must be {_RULES['chip'][1]}")
    for key, value in board.items():
        toml.require_known("key", key, _RULES)
        is_valid, allowed = _RULES[key]
        if not is_valid(value):
            raise ConfigError(f"{key} is {value!r}; it must be {allowed}")
    for key in ("name", "chip", "pins"):
        if key not in board:
            raise ConfigError(f"{key} is missing; it must be {_RULES[key][1]}")
    _check_pins(board["pins"], board["chip"])
    if "battery" in board["pins"] and "battery_divider" not in board:
        raise ConfigError(
            "a battery pin needs battery_divider above [pins]: the battery's volts over the pin's"
        )
    return board


def to_stored(board: Mapping[str, Any]) -> bytes:
    # MicroPython does not join the two escapes that JSON would give an emoji.
    return json.dumps(board, sort_keys=True, ensure_ascii=False).encode()


def _check_pins(pins: Mapping[str, Any], chip: str) -> None:
    role_of: dict[int, str] = {}
    for role, number in pins.items():
        if role in _RULES:
            raise ConfigError(f"{role} is not a pin; move it above [pins]")
        toml.require_known("pin", role, _ROLES)
        if objection := _objection(role, number, chip):
            raise ConfigError(f"pin {role} is {number!r}, {objection}")
        if role_of.setdefault(number, role) != role:
            raise ConfigError(
                f"pins {role_of[number]} and {role} are both GPIO {number}; give each its own"
            )
    if missing := [role for role in _REQUIRED_ROLES if role not in pins]:
        raise ConfigError(f"[pins] lacks {', '.join(missing)}; add the GPIO number of each")


def _objection(role: str, number: object, chip_name: str) -> str | None:
    chip = CHIPS[chip_name]
    if type(number) is not int:
        return "but it must be a GPIO number, not the label on the board"
    if number not in chip.pins:
        return f"but the {chip_name} has no such GPIO; choose another"
    for user, numbers in chip.taken.items():
        if number in numbers:
            return f"which {user} uses on the {chip_name}; choose another"
    if number in chip.inputs_only and role not in _INPUT_ROLES:
        return f"which is an input with no pull-up on the {chip_name}; choose another"
    if role == "battery" and number not in chip.adc1:
        return f"which is not on ADC1; choose from {chip.adc1[0]} to {chip.adc1[-1]}"
    return None
