"""Settings as the host takes them: from a program, a preset, a TOML file or KEY=VALUE."""

import difflib
import json
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from shuteye._errors import ConfigError
from shuteye_shared import config

Settings = dict[str, Any]

_MAX_FILE_BYTES = 1 << 16
_PAPER = {
    "artifact_rule": "first",
    "threshold_rule": "absolute",
    "threshold_uv2": 10.0,
    "window_s": 7.0,  # seven windows of 2 s, a second apart, span the papers' 8 s
    "hysteresis": 1.0,
    "close_hold_s": 0.0,
    "open_hold_s": 0.0,
}
PRESETS: dict[str, Settings] = {
    "fast": {"window_s": 0.75, "hysteresis": 1.3, "close_hold_s": 0.25, "open_hold_s": 0.25},
    "cautious": {"window_s": 1.0, "hysteresis": 1.5, "close_hold_s": 1.5, "open_hold_s": 0.25},
    "hu-2017": {**_PAPER, "method": "ssa"},
    "hu-2022": {**_PAPER, "method": "cissa", "alpha_hz": 11.25},  # which makes L = 2 × rate / 5
}


def checked(changes: object) -> Settings:
    if not isinstance(changes, Mapping):
        raise ConfigError(f"a config must be a dict of settings, not {type(changes).__name__}")
    for name in changes.keys() - config.SCHEMA.keys():
        near = difflib.get_close_matches(str(name), config.SCHEMA, n=1)
        hint = f"did you mean {near[0]}?" if near else f"there are {', '.join(config.SCHEMA)}"
        raise ConfigError(f"there is no setting named {name!r}; {hint}")
    plain = {name: _plain(value) for name, value in changes.items()}
    try:
        return config.checked(plain)
    except ValueError as error:
        raise ConfigError(str(error)) from error


def _plain(value: Any) -> object:
    """NumPy's scalars as Python's."""
    return value.item() if getattr(value, "shape", None) == () else value


def parse_assignment(text: str) -> Settings:
    name, equals, word = (part.strip() for part in text.partition("="))
    if not equals:
        raise ConfigError(f"{text!r} is not KEY=VALUE; for example: method=ssa")
    word = word.strip("\"'")
    is_text = name in config.SCHEMA and isinstance(config.SCHEMA[name][0], str)
    return checked({name: word if is_text else _parse_scalar(word)})


def _parse_scalar(word: str) -> object:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    for number in (int, float):
        try:
            return number(word)
        except ValueError:
            continue
    return word


def load_file(path: str | PathLike[str]) -> Settings:
    """The settings that a TOML file names. One typed without `format` is read as format 1."""
    from shuteye._files.text_encoding import decode_text

    try:
        with Path(path).open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read the config {path}: {error.strerror}") from error
    if len(data) > _MAX_FILE_BYTES:
        raise ConfigError(f"{path} is larger than 64 KB, so it is not a config")
    try:
        table = tomllib.loads(decode_text(data, str(path)))
    except (ValueError, RecursionError) as error:
        raise ConfigError(
            f"{path} is not valid TOML: {error}; write KEY = VALUE, "
            "with text in double quotes and a point in decimals"
        ) from error
    try:
        config.from_stored({"format": table.pop("format", 1)})
        return checked(table)
    except ValueError as error:
        raise ConfigError(f"{path}: {error}") from error


def to_toml(settings: Settings) -> str:
    lines = [f"{name} = {json.dumps(settings[name])}" for name in config.SCHEMA if name in settings]
    return "\n".join([f"format = {config.FORMAT_VERSION}", *lines, ""])
