"""The signals and figures that the page shows."""

from dataclasses import dataclass

import numpy as np

from shuteye._config.settings import Settings
from shuteye._core.errors import InputError
from shuteye._core.signals import Floats, runs
from shuteye._io.read import Recording
from shuteye._methods.decomposition import bands
from shuteye._methods.decomposition.artifacts import remove_artifacts
from shuteye._methods.decomposition.rhythms import extract
from shuteye._methods.despike import despike
from shuteye._methods.eyes.detector import Decision, detect
from shuteye._methods.eyes.spells import Spell, spells
from shuteye._report.plots import thin_signal

TOP_HZ = bands.BANDS_HZ["gamma"][1]
_CLOSE_UP_S, _SHORTEST_S = 8.0, 2.0


@dataclass(frozen=True)
class Analysis:
    recording: Recording
    cleaned_uv: Floats
    rhythms: dict[str, tuple[Floats, Floats]]
    """Times and µV, thinned for drawing, since a night's five whole rhythms take 300 MB."""
    window: int
    """Of the CiSSA that gives alpha."""
    close_up: slice
    close_up_alpha_uv: Floats
    decisions: list[Decision]
    spells: list[Spell]


def analyse(
    recording: Recording,
    settings: Settings,
    *,
    without_spikes: bool,
    forehead_uv: Floats | None = None,
) -> Analysis:
    samples_uv, rate = recording.samples_uv, recording.rate
    longest = max(stop - start for start, stop in runs(~np.isnan(samples_uv)))
    if longest < round(_SHORTEST_S * rate):
        raise InputError(f"a report needs {_SHORTEST_S:g} s of signal with no gap; give more")
    if without_spikes:
        samples_uv = despike(samples_uv, rate)
        forehead_uv = None if forehead_uv is None else despike(forehead_uv, rate)
    decisions = detect(samples_uv, rate, settings, forehead=forehead_uv)
    window = bands.window_for(bands.BANDS_HZ["alpha"], rate, "cissa")
    cleaned_uv = extract(remove_artifacts(samples_uv, rate), rate, (0, TOP_HZ), window=window)
    rhythms = {}
    for name, (low_hz, _) in bands.BANDS_HZ.items():
        if low_hz < rate / 2 - 1:
            rhythm_uv = extract(cleaned_uv, rate, name)
            rhythms[name] = thin_signal(rhythm_uv, rate)
            if name == "alpha":
                close_up = _steadiest_alpha(rhythm_uv, min(longest, round(_CLOSE_UP_S * rate)))
                alpha_uv = rhythm_uv[close_up].copy()
            del rhythm_uv  # or it would last while the next is made
    return Analysis(
        recording, cleaned_uv, rhythms, window, close_up, alpha_uv, decisions, spells(decisions)
    )


def summary(analysis: Analysis) -> dict[str, object]:
    samples_uv, rate = analysis.recording.samples_uv, analysis.recording.rate
    figures: dict[str, object] = {
        "channel": analysis.recording.channel,
        "rate_hz": rate,
        "duration_s": len(samples_uv) / rate,
        "missing_s": int(np.isnan(samples_uv).sum()) / rate,
        "closings": sum(spell.state == "closed" for spell in analysis.spells),
    }
    for state in ("open", "closed", "unknown"):
        lengths_s = [s.end_s - s.start_s for s in analysis.spells if s.state == state]
        figures[f"{state}_s"] = float(sum(lengths_s))
    return figures


def _steadiest_alpha(alpha_uv: Floats, length: int) -> slice:
    """The gap-free stretch with the highest median alpha, which one artifact cannot raise."""
    pieces = [
        slice(at, at + length)
        for start, stop in runs(~np.isnan(alpha_uv))
        for at in range(start, stop - length + 1, length // 2)
    ]
    return max(pieces, key=lambda piece: float(np.median(np.abs(alpha_uv[piece]))))
