"""The settings: their defaults, their allowed values, and the stored form."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Settings = dict[str, Any]

FORMAT_VERSION = 1

# name: (default, choices) or (default, lowest, highest). A value has its default's type.
# For text, the limits are on its length.
SCHEMA: "dict[str, tuple[Any, ...]]" = {
    "channel": (1, 1, 8),
    "rate_hz": (250, (250, 500)),
    "gain": (24, (1, 2, 4, 6, 8, 12, 24)),
    "reference": ("board", ("board", "srb1", "srb2")),
    "bias": (True, (True, False)),
    "lead_off": (True, (True, False)),
    "bridged_samples": (1, 0, 8),
    "method": ("cissa", ("cissa", "ssa")),
    "artifact_rule": ("slow", ("slow", "first")),
    "alpha_hz": (10.5, 8, 13),
    "window_s": (1.0, 0.25, 8),
    "threshold_rule": ("relative", ("relative", "absolute")),
    "threshold_uv2": (10.0, 0.01, 100000),
    "threshold_ratio": (2.25, 0.000001, 1000000),
    "delta_weight": (0.2, 0, 2),
    "theta_weight": (0.4, 0, 2),
    "beta_weight": (0.4, 0, 2),
    "gamma_weight": (0.0, 0, 2),
    "blink_factor": (10.0, 1, 100),
    "sensitivity": (1.0, 0.1, 10),
    "hysteresis": (1.5, 1, 10),
    "close_hold_s": (0.5, 0, 30),
    "open_hold_s": (0.25, 0, 30),
    "output_mode": ("follow", ("follow", "pulse", "toggle")),
    "output_after_s": (0.0, 0, 600),
    "output_pulse_s": (0.5, 0.05, 600),
    "serial_protocol": ("shuteye", ("shuteye", "cyton")),
    "ble": (True, (True, False)),
    "ble_name": ("auto", 1, 20),
    "ble_key": ("none", ("none", "space", "enter", "tab", "left", "right", "up", "down")),
}
# Changing one of these restarts the chip.
CHIP_SETTINGS = ("channel", "rate_hz", "gain", "reference", "bias", "lead_off")


def defaults() -> "Settings":
    return {name: rule[0] for name, rule in SCHEMA.items()}


def checked(changes: "Any") -> "Settings":
    """A valid copy of `changes`, or a ValueError naming the key, the value and what is allowed."""
    if not isinstance(changes, dict):
        raise ValueError("settings must be a table of names and values")
    return {name: _checked_value(name, value) for name, value in changes.items()}


def allowed(name: str) -> str:
    rule = SCHEMA[name]
    if len(rule) == 2:
        return "one of " + ", ".join(str(choice).lower() for choice in rule[1])
    if isinstance(rule[0], str):
        return f"{rule[1]} to {rule[2]} small letters, digits or hyphens"
    kind = "a number" if isinstance(rule[0], float) else "a whole number"
    return f"{kind} from {rule[1]} to {rule[2]}"


def to_stored(settings: "Settings") -> "Settings":
    return {"format": FORMAT_VERSION, "settings": settings}


def from_stored(stored: "Any") -> "Settings":
    """The settings that a stored config names, checked."""
    version = stored.get("format") if isinstance(stored, dict) else None
    if version != FORMAT_VERSION:
        raise ValueError(f"its format is {version}, and this release reads {FORMAT_VERSION}")
    return checked(stored.get("settings", {}))


def _checked_value(name: str, value: "Any") -> "Any":
    rule = SCHEMA.get(name)
    if rule is None:
        raise ValueError(f"there is no setting named {name}")
    kind = type(rule[0])
    fits = type(value) is kind or (kind is float and type(value) is int)
    size = value
    if fits and kind is str:
        size = 0 if value.strip("abcdefghijklmnopqrstuvwxyz0123456789-") else len(value)
    if fits and (value in rule[1] if len(rule) == 2 else rule[1] <= size <= rule[2]):
        return kind(value)
    raise ValueError(f"{name} is {value!r}; it must be {allowed(name)}")
