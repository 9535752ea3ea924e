"""Settings as the host takes them: from a program, a preset or KEY=VALUE."""

from collections.abc import Iterable, Mapping
from typing import Any

from shuteye._config import toml
from shuteye._core.errors import ConfigError
from shuteye_shared import checks, config

Settings = dict[str, Any]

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
    "fast": {"strictness": -5.0, "hysteresis": 1.3, "close_hold_s": 0.25, "open_hold_s": 0.25},
    "cautious": {"strictness": 10.0, "close_hold_s": 0.75},
    "hu-2017": {**_PAPER, "method": "ssa"},
    "hu-2022": {**_PAPER, "method": "cissa", "alpha_hz": 11.25},  # which makes L = 2 × rate / 5
}


def checked(changes: object) -> Settings:
    if not isinstance(changes, Mapping):
        raise ConfigError(f"a config must be a dict of settings, not {type(changes).__name__}")
    for name in changes:
        toml.require_known("setting", name, config.SCHEMA)
    plain = {name: _plain(value) for name, value in changes.items()}
    try:
        return checks.checked(plain)
    except ValueError as error:
        raise ConfigError(str(error)) from error


def _plain(value: Any) -> object:
    """NumPy's scalars as Python's."""
    return value.item() if getattr(value, "shape", None) == () else value


def parse_assignments(texts: Iterable[str]) -> Settings:
    return {name: value for text in texts for name, value in parse_assignment(text).items()}


def parse_assignment(text: str) -> Settings:
    name, equals, word = (part.strip() for part in toml.plain_characters(text).partition("="))
    if not equals:
        raise ConfigError(f"{text!r} is not KEY=VALUE; for example: method=ssa")
    word = word.strip("\"'")
    is_text = name in config.SCHEMA and isinstance(config.SCHEMA[name][0], str)
    return checked({name: word.lower() if is_text else _parse_scalar(word)})


def _parse_scalar(word: str) -> object:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    for number in (int, float):
        try:
            return number(word)
        except ValueError:
            continue
    return word


def in_order(settings: Settings) -> Settings:
    """As in the schema, then any that only a later firmware knows."""
    return {name: settings[name] for name in [*config.SCHEMA, *settings] if name in settings}


def completed(named: Settings) -> Settings:
    """`named`, with the defaults that the host's detector uses for the rest."""
    named = config.with_implied_rule(named)
    # A config for one of the other rules bridges no gap in a file unless it says so.
    is_learned = named.get("threshold_rule", "learned") == "learned"
    return config.defaults() | ({} if is_learned else {"bridged_samples": 0}) | named
