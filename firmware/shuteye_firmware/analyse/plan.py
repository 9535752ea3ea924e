"""Chooses the detector that the settings ask for, and designs its filters. Only in a pause."""

from shuteye_shared import calibration, config

from .filters import sections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Plan = tuple[str, list[list[float]]]


def make_plan(settings: "dict[str, Any]", only_measures: bool = False) -> "Plan":
    """The kind of detector, and the front end's filters.

    `only_measures` is for a calibration, which takes the signal as it comes.
    """
    if only_measures:
        return "meters", sections(settings["rate_hz"], 1)
    # The network knows an upright signal, in which closing the eyes raises the voltage.
    sign = calibration.lid_sign(settings, 2 if settings["forehead_channel"] else 1)
    filters = sections(settings["rate_hz"], -1 if sign < 0 else 1)
    if config.uses_learned_rule(settings):
        return "learned", filters
    return "ssa" if config.uses_eigenvectors(settings) else "bands", filters
