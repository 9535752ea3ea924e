"""Builds the pipeline of a plan, and loads the code of no other. Only in a pause."""

from .pipeline import Pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .pipeline import Detector
    from .plan import Plan


def make_pipeline(
    settings: "dict[str, Any]", plan: "Plan", on_decision: "Callable[[int], None]"
) -> Pipeline:
    kind, filters = plan
    return Pipeline(settings, filters, _detector(settings, kind), on_decision)


def _detector(settings: "dict[str, Any]", kind: str) -> "Detector":
    if kind == "meters":
        from . import meters_setup

        return meters_setup.load(settings)
    if kind == "learned":
        from . import learned_setup

        return learned_setup.load(settings)
    if kind == "ssa":
        from . import ssa_setup

        return ssa_setup.load(settings)
    from . import band_setup

    return band_setup.load(settings)
