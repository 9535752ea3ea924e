"""Where on the head a channel is, from its name."""

import re
import warnings

from shuteye._config.settings import Settings
from shuteye._core.errors import ShuteyeWarning
from shuteye_shared import calibration

# Names of the 10-20 system, less any prefix or reference: "EEG O1-A2" is O1.
_NAME = re.compile(r"(?:eeg|raw)?[\s_:-]*([a-z]{1,2})(z|\d{1,2})(?![a-z\d])")
_SITE_OF_ROW = dict.fromkeys(("o", "po", "p", "i", "tp"), "back")
_SITE_OF_ROW |= dict.fromkeys(("fp", "af", "f", "n"), "forehead")
_LONGEST_NAME = 19  # two fit the setting
_OLD_NAMES_AT_THE_BACK = ("t5", "t6")


def electrode_of(channel: str) -> str | None:
    """The electrode's standard name, in small letters. None if `channel` names no such place."""
    found = _NAME.match(channel.strip().lower())
    return found[1] + found[2] if found and found[1] != "ch" else None


def site_of(channel: str) -> str:
    """`back`, `forehead`, or `any` where the name does not tell."""
    electrode = electrode_of(channel) or ""
    if electrode in _OLD_NAMES_AT_THE_BACK:
        return "back"
    return _SITE_OF_ROW.get(electrode.rstrip("z0123456789"), "any")


def for_channels(settings: Settings, channel: str, forehead_channel: str | None = None) -> Settings:
    """`settings` for these channels of a recording or a headset, with a note if they do not fit."""
    settings = _with_site(settings, "back" if forehead_channel else site_of(channel))
    if note := _moved_calibration(settings, channel, forehead_channel):
        warnings.warn(note, ShuteyeWarning, stacklevel=2)
    return settings


def calibrated_on(channel: str, forehead_channel: str | None = None) -> Settings:
    """The setting by which a calibration remembers its electrodes. A board's input 3 is `ch3`."""
    names = (
        electrode_of(name) or re.sub("[^a-z0-9]", "", name.lower())
        for name in (channel, forehead_channel)
        if name
    )
    return {"calibrated_on": "-".join(name[-_LONGEST_NAME:] for name in names)}


def _with_site(settings: Settings, site: str) -> Settings:
    """A site that the user set stays. One that came with a calibration gives way.

    That sets the calibration aside: one from the forehead says nothing about the back of the head.
    """
    made_for = calibration.decode(settings.get("calibration", ""))
    gives_way = settings.get("site", "any") in ("any", *made_for)
    return settings | {"site": site} if gives_way and site != "any" else settings


def _moved_calibration(
    settings: Settings, channel: str, forehead_channel: str | None
) -> str | None:
    """What to say if the calibration is in use on other electrodes than it was made on."""
    if settings.get("calibration") and not calibration.in_force({"site": "any"} | settings, 1):
        return None  # the detector says that it is set aside
    made_on = str(settings.get("calibrated_on", "")).split("-")
    here = calibrated_on(channel, forehead_channel)["calibrated_on"].split("-")
    if not made_on[0] or set(here[: len(made_on)]) <= set(made_on):
        return None
    used = " and ".join(filter(None, (channel, forehead_channel)))
    return (
        f"the calibration was made on {' and '.join(made_on)}, and is used on {used}; "
        "calibrate again unless that is the same place"
    )
