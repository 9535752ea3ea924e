"""Builds the pipeline that the settings ask for, and loads the code of no other. In a pause."""

from shuteye_shared import config

from .filters import sections
from .pipeline import Pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .pipeline import Detector


def make_pipeline(settings: "dict[str, Any]", on_decision: "Callable[[int], None]") -> Pipeline:
    return Pipeline(settings, sections(settings["rate_hz"]), _detector(settings), on_decision)


def _detector(settings: "dict[str, Any]") -> "Detector":
    if config.uses_learned_rule(settings):
        from . import learned_setup

        return learned_setup.load(settings)
    if config.uses_eigenvectors(settings):
        from . import ssa_setup

        return ssa_setup.load(settings)
    from . import band_setup

    return band_setup.load(settings)
