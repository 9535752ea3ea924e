"""Fits the detector to one wearer and their electrodes."""

import warnings
from dataclasses import replace

from numpy.typing import ArrayLike

from shuteye._config.config_file import Config, named_settings
from shuteye._config.settings import Settings
from shuteye._core.errors import InputError, ShuteyeWarning
from shuteye._core.signals import Floats, as_rate, as_samples, refuse_volts
from shuteye._methods.eyes.band_calibration import fit_bands
from shuteye._methods.eyes.discriminant import (
    Examples,
    accuracy_to_expect,
    fit_numbers,
    held_out_separation,
)
from shuteye._methods.eyes.fit_result import CalibrationFit, require_usable
from shuteye._methods.eyes.front_end import STEP_S, FrontEnd
from shuteye._methods.eyes.learned_rule import FLUSH_STEPS, Meter
from shuteye._methods.eyes.tables import Tables, shipped_tables
from shuteye_shared import calibration
from shuteye_shared import config as schema

__all__ = ["CalibrationFit", "calibrate", "fit"]

_OpenAndClosed = tuple[ArrayLike, ArrayLike]


def calibrate(
    open_uv: ArrayLike,
    closed_uv: ArrayLike,
    rate: float,
    *,
    config: Config = None,
    forehead: _OpenAndClosed | None = None,
) -> Settings:
    """A config for `detect` or a board, from about 25 s of each state.

    `config` is the base, such as the site or the method, and is part of the result. `forehead` is
    a second electrode's (open_uv, closed_uv). Warns, with what to try, if the fit is poor.
    """
    base = named_settings(config)
    result = fit(open_uv, closed_uv, rate, base, forehead=forehead)
    if note := result.advice or result.tip:
        warnings.warn(note, ShuteyeWarning, stacklevel=2)
    return base | result.settings


def fit(
    open_uv: ArrayLike,
    closed_uv: ArrayLike,
    rate: float,
    base: Settings | None = None,
    *,
    forehead: _OpenAndClosed | None = None,
    relative_only: bool = False,
) -> CalibrationFit:
    """`base` holds the settings, such as the method, that the result will be used with.

    `relative_only` is for a board whose firmware does not have the learned rule.
    """
    electrodes = [_checked_pair((open_uv, closed_uv))]
    if forehead is not None:
        electrodes.append(_checked_pair(forehead))
    rate, base = as_rate(rate), base or {}
    settings = schema.defaults() | base
    if schema.uses_eigenvectors(settings) or relative_only:
        return fit_bands(electrodes[0], rate, settings)
    result = fit_learned(electrodes, rate, settings, shipped_tables())
    try:  # for whoever sets threshold_rule=relative afterwards
        relative = fit_bands(electrodes[0], rate, settings).settings
    except InputError:  # it needs more of the signal to be good
        relative = {}
    return replace(result, settings=relative | result.settings)


def fit_learned(
    electrodes: list[list[Floats]], rate: float, settings: Settings, tables: Tables
) -> CalibrationFit:
    """Each electrode has the samples with open eyes, then those with closed eyes."""
    sites = calibration.sites_of(settings, len(electrodes))
    examples = []
    for site, signals in zip(sites, electrodes, strict=True):
        where = f" {site}" if len(sites) > 1 else ""
        names = (f"open{where}", f"closed{where}")
        rows = [usable_features(n, x, rate, settings) for n, x in zip(names, signals, strict=True)]
        examples.append(Examples(site, *rows))
    separation_sd = held_out_separation(examples, tables)
    accuracy = accuracy_to_expect(separation_sd, tables["accuracy"].item())
    numbers = [(each.site, fit_numbers(each, tables)) for each in examples]
    is_usable, remedy = calibration.judge(accuracy, numbers)
    fitted = dict(calibration.SETTINGS)
    fitted["calibration"] = calibration.encode(numbers)
    fitted["calibrated_on"] = ""  # only the caller knows
    advice, tip = (None, remedy) if is_usable else (remedy, None)
    return CalibrationFit(fitted, separation_sd, accuracy, advice, tip)


def usable_features(name: str, x: Floats, rate: float, settings: Settings) -> Floats:
    front_end = FrontEnd(rate, settings)
    blocks = front_end.push(x)
    if not len(blocks.quality):
        require_usable(name, blocks.quality, 0)
    measured = Meter(front_end.working_rate).push(blocks)
    features = measured.features[measured.good_steps > FLUSH_STEPS]
    require_usable(name, measured.quality, len(features) * STEP_S)
    return features


def _checked_pair(pair: _OpenAndClosed) -> list[Floats]:
    if not hasattr(pair, "__len__") or len(pair) != 2:
        raise InputError("forehead must be a pair: (open_uv, closed_uv)")
    signals = [as_samples(x, allow_gaps=True) for x in pair]
    for samples_uv in signals:
        refuse_volts(samples_uv)
    return signals
