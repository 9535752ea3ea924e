"""Checks on settings. Apart from the schema, so that the board need not keep them loaded."""

from .calibration import decode, in_force, sites_of
from .config import FORMAT_VERSION, SCHEMA, uses_learned_rule, with_implied_rule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .config import Settings


def checked(changes: "Any") -> "Settings":
    """A valid copy of `changes`, or a ValueError naming the key, the value and what is allowed."""
    if not isinstance(changes, dict):
        raise ValueError("settings must be a table of names and values")
    return {name: _checked_value(name, value) for name, value in changes.items()}


def caution(settings: "Settings", electrodes: int) -> str | None:
    """Why an electrode or the calibration is not being used."""
    if not uses_learned_rule(settings):
        if electrodes == 2:
            return "only threshold_rule=learned, with CiSSA, uses the forehead electrode"
    elif settings["calibration"] and not in_force(settings, electrodes):
        made_for = " and ".join(sorted(decode(settings["calibration"])))
        made_for = made_for.replace("any", "one electrode at no named site")
        wanted = " and ".join(sites_of(settings, electrodes))
        return (
            f"the calibration is for {made_for}, not {wanted}, so it is not used; calibrate again"
        )
    return None


def allowed(name: str) -> str:
    rule = SCHEMA[name]
    if name == "calibration":
        return "what calibrating writes, or empty"
    if len(rule) == 2:
        return "one of " + ", ".join(str(choice).lower() for choice in rule[1])
    if isinstance(rule[0], str):
        return f"{rule[1]} to {rule[2]} small letters, digits or hyphens"
    kind = "a number" if isinstance(rule[0], float) else "a whole number"
    return f"{kind} from {rule[1]} to {rule[2]}"


def from_stored(stored: "Any") -> "Settings":
    """The settings that a stored config names, checked."""
    version = stored.get("format") if isinstance(stored, dict) else None
    if version != FORMAT_VERSION:
        raise ValueError(f"its format is {version}, and this release reads {FORMAT_VERSION}")
    return with_implied_rule(checked(stored.get("settings", {})))


def _checked_value(name: str, value: "Any") -> "Any":
    rule = SCHEMA.get(name)
    if rule is None:
        raise ValueError(f"there is no setting named {name}")
    kind = type(rule[0])
    fits = type(value) is kind or (kind is float and type(value) is int)
    size = value
    if fits and kind is str:
        size = -1 if value.strip("abcdefghijklmnopqrstuvwxyz0123456789-") else len(value)
    if fits and name == "calibration":
        try:
            decode(value)
        except ValueError:
            raise ValueError("the calibration is damaged or from a later release; calibrate again")
    if fits and (value in rule[1] if len(rule) == 2 else rule[1] <= size <= rule[2]):
        return kind(value)
    raise ValueError(f"{name} is {value!r}; it must be {allowed(name)}")
