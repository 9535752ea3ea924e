"""A calibration in which the wearer was told when to close and open their eyes."""

from dataclasses import dataclass

import numpy as np

from shuteye._config.settings import Settings
from shuteye._core.signals import Floats
from shuteye._methods.eyes.detector import Pipeline
from shuteye._methods.eyes.front_end import Flags
from shuteye._methods.eyes.spells import Spell, closings
from shuteye_shared import config
from shuteye_shared.calibration import FOLLOWING_S

_EDGE_S = 0.1


@dataclass(frozen=True)
class Cued:
    electrodes_uv: list[Floats]
    spells: list[Spell]
    """Each starts at its cue. The first is of open eyes."""

    def has_followed(self, state: str, time_s: Floats) -> Flags:
        """The times at which the wearer can be taken to be in this state."""
        inside = [
            (time_s >= spell.start_s + FOLLOWING_S) & (time_s < spell.end_s)
            for spell in self.spells
            if spell.state == state
        ]
        return np.asarray(np.any(inside, axis=0))

    def joined_uv(self, state: str, rate: float) -> list[Floats]:
        """Each electrode's samples in this state, without the steps between the spells."""
        bounds = [
            (round((spell.start_s + FOLLOWING_S) * rate), round(spell.end_s * rate))
            for spell in self.spells
            if spell.state == state
        ]
        edge = round(_EDGE_S * rate)
        return [_joined([x[a:b] for a, b in bounds], edge) for x in self.electrodes_uv]

    def moves(self, lids: Floats, time_s: Floats) -> list[float]:
        """The mean of a lid input after each cue, with its sign changed for an opening."""
        return [
            float(np.mean(lids[(time_s >= spell.start_s) & (time_s < spell.start_s + FOLLOWING_S)]))
            * (1 if spell.state == "closed" else -1)
            for spell in self.spells[1:]
        ]

    def delays_s(self, rate: float, settings: Settings) -> list[float | None]:
        """From each cue to close until the detector says so, or None if it does not."""
        in_use = self.electrodes_uv[: None if config.uses_learned_rule(settings) else 1]
        decisions = Pipeline(rate, settings, len(in_use)).push(in_use)
        starts_s = [spell.start_s for spell in closings(decisions)]
        return [
            next((s - spell.start_s for s in starts_s if spell.start_s <= s < spell.end_s), None)
            for spell in self.spells
            if spell.state == "closed"
        ]


def _joined(pieces: list[Floats], edge: int) -> Floats:
    whole_uv = pieces[0]
    for piece in pieces[1:]:
        step_uv = np.nan_to_num(piece[:edge].mean() - whole_uv[-edge:].mean())
        whole_uv = np.concatenate([whole_uv, piece - step_uv])
    return whole_uv
