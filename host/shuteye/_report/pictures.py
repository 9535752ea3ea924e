"""The page's pictures. They hold no text from the file."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from shuteye._core.signals import Floats
from shuteye._methods.decomposition.bands import BANDS_HZ
from shuteye._methods.decomposition.cissa import bins_in_band, cissa
from shuteye._report import plots
from shuteye._report.analysis import TOP_HZ, Analysis
from shuteye._report.decision_plot import draw_decisions

_SEGMENT_S, _SPECTROGRAM_TOP_HZ, _SPECTROGRAM_RANGE_DB = 2.0, 20.0, 30.0
_MOST_COLUMNS = 1200
_FLOOR_UV2 = 1e-6
_LEFT_IN, _RIGHT_IN, _BOTTOM_IN, _GAP_IN = 1.0, 0.25, 0.55, 0.22


def decisions(analysis: Analysis) -> Figure:
    figure, (alpha, output) = _new_figure(2, 1.7, top_in=0.4)
    draw_decisions(alpha, output, analysis.decisions)
    for panel in (alpha, output):
        plots.shade_states(panel, analysis.spells)
    alpha.yaxis.set_minor_locator(NullLocator())
    output.set_xlim(0, _duration_s(analysis))
    figure.legend(*output.get_legend_handles_labels(), loc="upper right", ncols=3, frameon=False)
    return figure


def raw_and_cleaned(analysis: Analysis) -> Figure:
    signals = {"raw": analysis.recording.samples_uv, "cleaned": analysis.cleaned_uv}
    rate = analysis.recording.rate
    return _stacked({name: plots.thin_signal(x, rate) for name, x in signals.items()})


def rhythms(analysis: Analysis) -> Figure:
    return _stacked(analysis.rhythms)


def close_up(analysis: Analysis) -> Figure:
    part = analysis.close_up
    time_s = np.arange(part.start, part.stop) / analysis.recording.rate
    signals = {
        "raw": analysis.recording.samples_uv[part],
        "cleaned": analysis.cleaned_uv[part],
        "alpha": analysis.close_up_alpha_uv,
    }
    return _stacked({name: plots.thin(time_s, x) for name, x in signals.items()})


def component_spectra(analysis: Analysis) -> Figure:
    rate = analysis.recording.rate
    parts = cissa(analysis.cleaned_uv[analysis.close_up], analysis.window, rate)
    shown = parts.components[parts.frequencies <= TOP_HZ]
    hertz, spectra = signal.welch(shown, rate, nperseg=round(_SEGMENT_S * rate))
    alpha = bins_in_band(*BANDS_HZ["alpha"], analysis.window, rate)
    figure, (panel,) = _new_figure(1, 2.2)
    for index, spectrum in enumerate(spectra):
        color = "C0" if index in alpha else "0.6"
        label = "alpha components" if index == alpha[0] else None
        panel.semilogy(hertz, spectrum + _FLOOR_UV2, color=color, linewidth=1, label=label)
    top = 2 * (spectra.max() + _FLOOR_UV2)
    panel.set(xlim=(0, min(TOP_HZ, rate / 2)), ylim=(top / 1e5, top))
    panel.set(xlabel="frequency (Hz)", ylabel="µV²/Hz")
    panel.yaxis.set_minor_locator(NullLocator())
    panel.legend(frameon=False, loc="upper right")
    return figure


def spectrogram(analysis: Analysis) -> Figure:
    rate, x = analysis.recording.rate, analysis.cleaned_uv
    size = round(_SEGMENT_S * rate)
    step = max(size // 8, len(x) // _MOST_COLUMNS)
    length = max(size, step)
    starts = np.arange(0, len(x) - length + 1, step)
    hertz = np.fft.rfftfreq(size, 1 / rate)
    rows = hertz <= _SPECTROGRAM_TOP_HZ
    taper = signal.get_window("hann", size)
    segments = sliding_window_view(x, size)
    columns = [
        _density(segments[at : at + length - size + 1 : size // 2], taper, rate)[rows]
        for at in starts
    ]
    power_db = 10 * np.log10(np.transpose(columns) + _FLOOR_UV2)
    known_db = power_db[~np.isnan(power_db)]
    top_db = np.percentile(known_db, 99.5) if len(known_db) else 0.0

    figure, (panel,) = _new_figure(1, 2.2, top_in=0.75)
    first_s, last_s = (starts[[0, -1]] + length / 2 + np.array([-step, step]) / 2) / rate
    image = panel.imshow(
        power_db,
        origin="lower",
        aspect="auto",
        interpolation_stage="data",
        extent=(first_s, last_s, -hertz[1] / 2, hertz[rows][-1] + hertz[1] / 2),
        vmin=top_db - _SPECTROGRAM_RANGE_DB,
        vmax=top_db,
    )
    for edge_hz in BANDS_HZ["alpha"]:
        panel.axhline(edge_hz, color="white", linestyle="--", linewidth=0.8)
    panel.set(ylabel="frequency (Hz)", xlim=(0, _duration_s(analysis)))
    bar = panel.inset_axes((0.7, 1.05, 0.3, 0.06))
    figure.colorbar(image, cax=bar, label="dB re 1 µV²/Hz", location="top")
    return figure


def _density(segments: Floats, taper: Floats, rate: float) -> Floats:
    """Welch's, in µV²/Hz. SciPy's own takes longer to set up than one column takes to work out."""
    spectra = fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * taper)
    density: Floats = np.mean(np.abs(spectra) ** 2, axis=0) * (2 / rate / (taper @ taper))
    density[0] /= 2  # 0 Hz has no twin below zero
    return density


def _stacked(curves: dict[str, tuple[Floats, Floats]]) -> Figure:
    figure, panels = _new_figure(len(curves), 1.1)
    for panel, (name, (time_s, samples_uv)) in zip(panels, curves.items(), strict=True):
        panel.plot(time_s, samples_uv, color="C0" if name == "alpha" else "0.3", linewidth=0.6)
        panel.set(ylabel=f"{name} (µV)", xlim=(time_s[0], time_s[-1]))
    return figure


def _new_figure(count: int, panel_in: float, top_in: float = _GAP_IN) -> tuple[Figure, list[Axes]]:
    """Fixed margins line the pictures up, and spare the drawing that would measure the labels."""
    figure, panels = plots.new_figure(count)
    height_in = top_in + count * (panel_in + _GAP_IN) - _GAP_IN + _BOTTOM_IN
    figure.set_layout_engine(None)
    figure.set_figheight(height_in)
    figure.subplots_adjust(
        left=_LEFT_IN / plots.WIDTH_IN,
        right=1 - _RIGHT_IN / plots.WIDTH_IN,
        bottom=_BOTTOM_IN / height_in,
        top=1 - top_in / height_in,
        hspace=_GAP_IN / panel_in,
    )
    for panel in panels:
        panel.yaxis.set_label_coords(-0.065, 0.5)
        panel.set_title("", y=1)  # or it measures every tick to place one
    return figure, panels


def _duration_s(analysis: Analysis) -> float:
    return len(analysis.cleaned_uv) / analysis.recording.rate
