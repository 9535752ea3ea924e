"""Names the rule that the settings ask for, so that no other is loaded."""

from shuteye_shared import config

from .filters import sections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def choose(settings: "dict[str, Any]") -> "tuple[str, list[list[float]]]":
    """The module that loads the rule, and the front end's filters."""
    if config.uses_learned_rule(settings):
        setup = "shuteye_firmware.analyse.learned_setup"
    elif config.uses_eigenvectors(settings):
        setup = "shuteye_firmware.analyse.ssa_setup"
    else:
        setup = "shuteye_firmware.analyse.band_setup"
    return setup, sections(settings["rate_hz"])
