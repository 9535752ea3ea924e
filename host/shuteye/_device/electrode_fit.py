"""Fits the detector to both states, and notes in the result which electrodes it is for."""

from dataclasses import replace

from shuteye._config import sites
from shuteye._config.settings import Settings
from shuteye._core.errors import InputError
from shuteye._io.read.both_states import BothStates
from shuteye._methods.eyes.calibration import CalibrationFit, fit


def fit_for_channels(recorded: BothStates, named: Settings) -> CalibrationFit:
    """For recordings or a headset. `named` holds the settings that the user gave."""
    return _fit(recorded, named, _site(recorded, named) | sites.calibrated_on(*recorded.channels))


def fit_for_board(recorded: BothStates, settings: Settings) -> CalibrationFit:
    """`settings` are the board's. Recordings are taken to be from its electrodes."""
    inputs = [f"ch{n}" for n in (settings["channel"], settings.get("forehead_channel")) if n]
    if len(inputs) != len(recorded.channels):
        has_forehead = len(inputs) > 1
        raise InputError(
            f"the board has {'a' if has_forehead else 'no'} forehead electrode, unlike the "
            f"recordings; {'add' if has_forehead else 'leave out'} --forehead-channel, "
            "or change forehead_channel with 'shuteye config set'"
        )
    placement = ({} if len(inputs) > 1 else _site(recorded, settings)) | sites.calibrated_on(
        *inputs
    )
    # Earlier firmware refuses settings that it does not have.
    known = {name: placement[name] for name in placement if name in settings}
    return _fit(recorded, settings, known, relative_only="calibration" not in settings)


def _site(recorded: BothStates, base: Settings) -> Settings:
    """The site as a setting, if the samples' source knows it better than `base` does."""
    before = base.get("site", "any")
    # Without `calibrated_on`, which would bring a warning to calibrate again.
    known = {"site": recorded.site if before == "any" else before}
    known["calibration"] = base.get("calibration", "")
    site = sites.for_channels(known, *recorded.channels)["site"]
    return {} if site == before else {"site": site}


def _fit(
    recorded: BothStates, base: Settings, placement: Settings, relative_only: bool = False
) -> CalibrationFit:
    back, *forehead = zip(recorded.open_uv, recorded.closed_uv, strict=True)
    result = fit(
        *back,
        recorded.rate,
        base | placement,
        forehead=forehead[0] if forehead else None,
        relative_only=relative_only,
        cued=recorded.cued,
    )
    return replace(result, settings=result.settings | placement)
