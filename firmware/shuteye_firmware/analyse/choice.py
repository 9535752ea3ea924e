"""Loads the rule that the settings ask for, and no other. Only while capture is paused."""

from shuteye_shared import config

from .. import storage
from .filters import sections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(settings: "dict[str, Any]") -> "tuple[Any, list[list[float]]]":
    """What makes the rule, with its arguments after it; and the front end's filters."""
    if config.uses_learned_rule(settings):
        setup = "shuteye_firmware.analyse.learned_setup"
    elif config.uses_eigenvectors(settings):
        setup = "shuteye_firmware.analyse.ssa_setup"
    else:
        setup = "shuteye_firmware.analyse.band_setup"
    return storage.load_briefly(setup).load(settings), sections(settings["rate_hz"])
