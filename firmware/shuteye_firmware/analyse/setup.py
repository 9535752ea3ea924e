"""Builds the pipeline that the settings ask for, and loads the code of no other. In a pause."""

from shuteye_shared import calibration, config

from .filters import sections
from .pipeline import Pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .pipeline import Detector


def make_pipeline(
    settings: "dict[str, Any]", on_decision: "Callable[[int], None]", only_measures: bool = False
) -> Pipeline:
    """`only_measures` is for a calibration, which takes the signal as it comes."""
    # The network knows an upright signal, in which closing the eyes raises the voltage.
    sign = calibration.lid_sign(settings, 2 if settings["forehead_channel"] else 1)
    filters = sections(settings["rate_hz"], -1 if sign < 0 and not only_measures else 1)
    return Pipeline(settings, filters, _detector(settings, only_measures), on_decision)


def _detector(settings: "dict[str, Any]", only_measures: bool) -> "Detector":
    if only_measures:
        from . import meters_setup

        return meters_setup.load(settings)
    if config.uses_learned_rule(settings):
        from . import learned_setup

        return learned_setup.load(settings)
    if config.uses_eigenvectors(settings):
        from . import ssa_setup

        return ssa_setup.load(settings)
    from . import band_setup

    return band_setup.load(settings)
