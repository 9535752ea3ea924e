"""Fits the detector to one wearer and their electrodes."""

import warnings
from contextlib import suppress
from dataclasses import replace

from numpy.typing import ArrayLike

from shuteye._config.config_file import Config, named_settings
from shuteye._config.settings import Settings
from shuteye._core.errors import InputError, ShuteyeWarning
from shuteye._core.signals import Floats, as_rate, as_samples, refuse_volts
from shuteye._methods.eyes.band_calibration import fit_bands
from shuteye._methods.eyes.cued import Cued
from shuteye._methods.eyes.discriminant import (
    Examples,
    accuracy_to_expect,
    fit_numbers,
    held_out_separation,
)
from shuteye._methods.eyes.fit_result import CalibrationFit, require_usable
from shuteye._methods.eyes.front_end import STEP_S
from shuteye._methods.eyes.learned_rule import Measured, measure
from shuteye._methods.eyes.lids import Lids, sign_of_blinks
from shuteye._methods.eyes.scoring import STATES
from shuteye._methods.eyes.tables import Tables, shipped_tables
from shuteye_shared import calibration
from shuteye_shared import config as schema
from shuteye_shared.features import CUE_LID_INPUT, FLUSH_STEPS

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
    cued: Cued | None = None,
) -> CalibrationFit:
    """`base` holds the settings, such as the method, that the result will be used with.

    `relative_only` is for a board whose firmware does not have the learned rule. `cued` is the
    unbroken recording that both states were cut from, if the wearer was guided.
    """
    electrodes = [_checked_pair((open_uv, closed_uv))]
    if forehead is not None:
        electrodes.append(_checked_pair(forehead))
    rate, base = as_rate(rate), base or {}
    settings = schema.defaults() | base
    if schema.uses_eigenvectors(settings) or relative_only:
        result = fit_bands(electrodes[0], rate, settings)
    else:
        if cued:
            result = _fit_to_cues(cued, rate, settings, shipped_tables())
        else:
            result = fit_learned(electrodes, rate, settings, shipped_tables())
        # For whoever sets threshold_rule=relative afterwards. It needs more of a good signal.
        with suppress(InputError):
            relative = fit_bands(electrodes[0], rate, settings).settings
            result = replace(result, settings=relative | result.settings)
    fitted = calibration.keeping_choices(result.settings, settings)
    delays_s = cued.delays_s(rate, settings | fitted) if cued else None
    return replace(result, settings=fitted, delays_s=delays_s)


def fit_learned(
    electrodes: list[list[Floats]], rate: float, settings: Settings, tables: Tables
) -> CalibrationFit:
    """Each electrode has the samples with open eyes, then those with closed eyes."""
    sites = calibration.sites_of(settings, len(electrodes))
    examples = [
        _examples(site, len(sites), [measure(x, rate, settings)[0] for x in signals])
        for site, signals in zip(sites, electrodes, strict=True)
    ]
    lid_sign = sign_of_blinks(examples[-1].opened) if "forehead" in sites else 0
    return _fitted(examples, lid_sign, tables)


def _fit_to_cues(cued: Cued, rate: float, settings: Settings, tables: Tables) -> CalibrationFit:
    sites, examples = calibration.sites_of(settings, len(cued.electrodes_uv)), []
    for site, x in zip(sites, cued.electrodes_uv, strict=True):
        measured, time_s = measure(x, rate, settings)
        states = [measured.part(cued.has_followed(state, time_s)) for state in STATES]
        examples.append(_examples(site, len(sites), states))
    lid_sign = 0
    if "forehead" in sites:
        lids = Lids().push(measured.features, measured.good_steps > FLUSH_STEPS)
        moves = cued.moves(lids[:, CUE_LID_INPUT], time_s)
        lid_sign = calibration.agreed_sign(moves)
    return _fitted(examples, lid_sign, tables)


def _fitted(examples: list[Examples], lid_sign: int, tables: Tables) -> CalibrationFit:
    separation_sd = held_out_separation(examples, tables)
    accuracy = accuracy_to_expect(separation_sd, tables["accuracy"].item())
    numbers = [(each.site, fit_numbers(each, tables)) for each in examples]
    is_usable, remedy = calibration.judge(accuracy, numbers)
    fitted = dict(calibration.SETTINGS)
    fitted |= {"calibration": calibration.encode(numbers), "lid_sign": lid_sign}
    fitted["calibrated_on"] = ""  # only the caller knows
    advice, tip = (None, remedy) if is_usable else (remedy, None)
    return CalibrationFit(fitted, separation_sd, accuracy, advice, tip)


def _examples(site: str, electrodes: int, states: list[Measured]) -> Examples:
    rows = [each.features[each.good_steps > FLUSH_STEPS] for each in states]
    for state, measured, usable in zip(STATES, states, rows, strict=True):
        name = f"{state} {site}" if electrodes > 1 else state
        require_usable(name, measured.quality, len(usable) * STEP_S)
    return Examples(site, *rows)


def _checked_pair(pair: _OpenAndClosed) -> list[Floats]:
    if not hasattr(pair, "__len__") or len(pair) != 2:
        raise InputError("forehead must be a pair: (open_uv, closed_uv)")
    signals = [as_samples(x, allow_gaps=True) for x in pair]
    for samples_uv in signals:
        refuse_volts(samples_uv)
    return signals
