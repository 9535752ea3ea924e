"""What the command `configure` asks for. Only in a pause."""

from shuteye_shared import checks, config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def requested(
    request: "dict[str, Any]", stored: "dict[str, Any]", board: "dict[str, Any]", channels: int
) -> "dict[str, Any]":
    """The whole settings. Raises ValueError if this board, with its chip, cannot have them."""
    settings = config.defaults() if request.get("reset") else dict(stored)
    changes = checks.checked(request.get("settings", {}))
    settings.update(config.with_implied_rule(changes, settings["threshold_rule"]))
    for name in ("channel", "forehead_channel"):
        if channels and settings[name] > channels:
            raise ValueError(f"{name} is {settings[name]}; this chip has 1 to {channels}")
    if settings["forehead_channel"] == settings["channel"]:
        raise ValueError("forehead_channel is the same as channel; give each electrode its own")
    if settings["serial_protocol"] == "cyton" and settings["rate_hz"] != 250:
        raise ValueError(f"rate_hz is {settings['rate_hz']}; serial_protocol=cyton needs 250")
    if board["reference"] == "external" and settings["reference"] not in ("board", "external"):
        raise ValueError("this board joins the references itself; leave reference at board")
    return settings


def changes_the_chip(before: "dict[str, Any]", after: "dict[str, Any]") -> bool:
    return any(after[name] != before[name] for name in config.CHIP_SETTINGS)
