"""The eyes-closed detector: alpha power against a threshold that the other rhythms set."""

import warnings
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from shuteye._config.config_file import Config, named_settings
from shuteye._config.settings import Settings, completed
from shuteye._core.errors import InputError, ShuteyeWarning
from shuteye._core.signals import SWING_BLOCK_SAMPLES, Floats, as_rate, as_samples, refuse_volts
from shuteye._methods.eyes.band_rule import BandRule
from shuteye._methods.eyes.front_end import Flags, FrontEnd
from shuteye._methods.eyes.latch import Latch
from shuteye._methods.eyes.learned_rule import LearnedRule
from shuteye._methods.eyes.tables import Tables, shipped_tables
from shuteye_shared import checks, protocol
from shuteye_shared import config as schema

_PIECE_SAMPLES = 1 << 16  # so that a long signal needs little memory beyond its own


@dataclass(frozen=True, slots=True)
class Decision:
    time_s: float
    """Of the newest sample used."""
    state: str
    """`open`, `closed` or `unknown`."""
    alpha_uv2: float
    threshold_uv2: float
    """0 while the signal is not good."""
    quality: str
    """`good`, or why the state is unknown."""


def detect(
    x: ArrayLike, rate: float, config: Config = None, *, forehead: ArrayLike | None = None
) -> list[Decision]:
    """Causal decisions, four a second by default.

    `config` is the settings that differ: a mapping, the path of a TOML file, or a preset's name.
    `forehead` is a second electrode's samples, beside `x` from the back of the head.
    Long gaps (NaN) and flat, railed or very noisy stretches give `unknown`.
    """
    electrodes_uv, rate = _electrodes(x, forehead), as_rate(rate)
    for samples_uv in electrodes_uv:
        refuse_volts(samples_uv)
    pipeline = Pipeline(rate, completed(named_settings(config)), len(electrodes_uv))
    if not (decisions := pipeline.push(electrodes_uv)):
        raise InputError(
            f"the signal lasts {len(electrodes_uv[0]) / rate:.2g} s, and one decision takes "
            f"{pipeline.step_s:g} s; give more signal"
        )
    return decisions


class Detector:
    """`detect` for samples that are still coming, at a constant cost and memory."""

    def __init__(self, rate: float, config: Config = None) -> None:
        self._rate, self._settings = as_rate(rate), completed(named_settings(config))
        self._pipeline: Pipeline | None = None
        self._first_uv = np.zeros(0)

    def push(self, samples_uv: ArrayLike, forehead: ArrayLike | None = None) -> list[Decision]:
        """The decisions that these samples complete. Give NaN for each sample that was lost.

        However the signal is cut, they are exactly those that `detect` gives for the whole.
        """
        if _is_empty(samples_uv) and (forehead is None or _is_empty(forehead)):
            return []
        electrodes_uv = _electrodes(samples_uv, forehead)
        if len(self._first_uv) < SWING_BLOCK_SAMPLES:
            first_uv = np.concatenate([self._first_uv, electrodes_uv[0]])
            if len(first_uv) >= SWING_BLOCK_SAMPLES:
                refuse_volts(first_uv)
            self._first_uv = first_uv[:SWING_BLOCK_SAMPLES].copy()
        self._pipeline = self._pipeline or Pipeline(self._rate, self._settings, len(electrodes_uv))
        if len(electrodes_uv) != self._pipeline.electrodes:
            raise InputError("give forehead with every push or with none; NaN marks a loose one")
        return self._pipeline.push(electrodes_uv)


class Pipeline:
    """The detector on input that has been checked, with settings that are complete."""

    def __init__(
        self, rate: float, settings: Settings, electrodes: int = 1, tables: Tables | None = None
    ) -> None:
        if caution := checks.caution(settings, electrodes):
            warnings.warn(caution, ShuteyeWarning, stacklevel=3)
        self._rate, self.electrodes = rate, electrodes
        self._front_ends = [FrontEnd(rate, settings) for _ in range(electrodes)]
        working_rate = self._front_ends[0].working_rate
        self._rule = (
            LearnedRule(working_rate, settings, electrodes, tables or shipped_tables())
            if schema.uses_learned_rule(settings)
            else BandRule(working_rate, settings)
        )
        self.step_s = self._rule.step_s
        self._latch = Latch(self.step_s, settings)

    def push(
        self, electrodes_uv: list[Floats], lead_off: list[Flags] | None = None
    ) -> list[Decision]:
        decisions: list[Decision] = []
        for start in range(0, len(electrodes_uv[0]), _PIECE_SAMPLES):
            piece = slice(start, start + _PIECE_SAMPLES)
            blocks = [
                front_end.push(electrodes_uv[n][piece], lead_off[n][piece] if lead_off else None)
                for n, front_end in enumerate(self._front_ends)
            ]
            if len(blocks[0].quality):
                found = self._rule.push(blocks)
                decisions += _decisions(
                    (found.newest_sample / self._rate).tolist(),
                    [protocol.STATES[state] for state in self._latch.push(found)],
                    found.alpha_uv2.tolist(),
                    np.where(found.quality == protocol.GOOD, found.threshold_uv2, 0.0).tolist(),
                    [protocol.QUALITIES[quality] for quality in found.quality.tolist()],
                )
        return decisions


def _decisions(*columns: Sequence[object]) -> list[Decision]:
    """A column at a time, which takes a third as long as a frozen class's own constructor."""
    made = [object.__new__(Decision) for _ in columns[0]]
    for field, column in zip(fields(Decision), columns, strict=True):
        deque(map(getattr(Decision, field.name).__set__, made, column), maxlen=0)
    return made


def _electrodes(x: ArrayLike, forehead: ArrayLike | None) -> list[Floats]:
    given = [x] if forehead is None else [x, forehead]
    found = [as_samples(each, allow_gaps=True) for each in given]
    if len(found[0]) != len(found[-1]):
        raise InputError(
            f"there are {len(found[0])} samples from the back and {len(found[1])} from the "
            "forehead; give the same stretch of both"
        )
    return found


def _is_empty(samples: object) -> bool:
    return getattr(samples, "shape", None) == (0,) or (
        isinstance(samples, list | tuple) and not samples
    )
