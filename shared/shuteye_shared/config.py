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
    "forehead_channel": (0, 0, 8),
    "site": ("any", ("any", "back", "forehead")),
    "rate_hz": (250, (250, 500)),
    "gain": (24, (1, 2, 4, 6, 8, 12, 24)),
    "reference": ("board", ("board", "srb1", "srb2", "external")),
    "bias": (True, (True, False)),
    "lead_off": (True, (True, False)),
    "bridged_samples": (12, 0, 16),
    "method": ("cissa", ("cissa", "ssa")),
    "artifact_rule": ("slow", ("slow", "first")),
    "alpha_hz": (10.5, 8, 13),
    "window_s": (1.0, 0.25, 8),
    "threshold_rule": ("learned", ("learned", "relative", "absolute")),
    "threshold_uv2": (10.0, 0.01, 100000),
    "threshold_ratio": (2.25, 0.000001, 1000000),
    "delta_weight": (0.2, 0, 2),
    "theta_weight": (0.4, 0, 2),
    "beta_weight": (0.4, 0, 2),
    "gamma_weight": (0.0, 0, 2),
    "blink_factor": (10.0, 1, 100),
    "sensitivity": (1.0, 0.1, 10),
    "strictness": (0.0, -6, 12),
    "hysteresis": (1.5, 1, 10),
    "close_hold_s": (0.5, 0, 30),
    "open_hold_s": (0.25, 0, 30),
    "calibration": ("", 0, 340),
    "lid_sign": (0, -1, 1),
    "calibrated_on": ("", 0, 40),
    "output_mode": ("follow", ("follow", "pulse", "toggle")),
    "output_after_s": (0.0, 0, 600),
    "output_pulse_s": (0.5, 0.05, 600),
    "output_closings": (1, (1, 2)),
    "serial_protocol": ("shuteye", ("shuteye", "cyton")),
    "ble": (True, (True, False)),
    "ble_name": ("auto", 1, 20),
    "ble_key": ("none", ("none", "space", "enter", "tab", "left", "right", "up", "down")),
}
# Changing one of these restarts the chip.
CHIP_SETTINGS = ("channel", "forehead_channel", "rate_hz", "gain", "reference", "bias", "lead_off")
_NOT_READ_BY_LEARNED_RULE = (
    "alpha_hz", "window_s", "threshold_uv2", "threshold_ratio", "blink_factor",
    "delta_weight", "theta_weight", "beta_weight", "gamma_weight",
)  # fmt: skip


def defaults() -> "Settings":
    return {name: rule[0] for name, rule in SCHEMA.items()}


def to_stored(settings: "Settings") -> "Settings":
    return {"format": FORMAT_VERSION, "settings": settings}


def uses_eigenvectors(settings: "Settings") -> bool:
    return bool(settings["method"] == "ssa" or settings["artifact_rule"] == "first")


def uses_learned_rule(settings: "Settings") -> bool:
    """Adaptive SSA gives alpha alone, so with it the relative rule stands in."""
    return settings["threshold_rule"] == "learned" and not uses_eigenvectors(settings)


def with_implied_rule(changes: "Settings", rule: str = "learned") -> "Settings":
    """Naming a setting that the learned rule does not read chooses the relative rule."""
    names_other = any(name in _NOT_READ_BY_LEARNED_RULE for name in changes)
    if rule == "learned" and names_other and "threshold_rule" not in changes:
        return dict(changes, threshold_rule="relative")
    return changes
