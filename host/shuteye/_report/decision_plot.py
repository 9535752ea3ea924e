"""The picture of a recording, its alpha power, the detector's output and the decisions."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from shuteye._core.signals import Floats
from shuteye._methods.eyes.detector import Decision
from shuteye._methods.eyes.front_end import filtered_uv
from shuteye._methods.eyes.spells import spells
from shuteye._report import plots

_FLOOR_UV2 = 1e-6
_TRUTH_COLOUR, _TRUTH_HEIGHT = "#d55e00", 0.05


def plot_decisions(
    path: Path,
    title: str,
    samples_uv: Floats,
    rate: float,
    decisions: Sequence[Decision],
    *,
    board_uv2: Floats | None = None,
    true_closings_s: Sequence[tuple[float, float]] = (),
    overwrite: bool,
) -> None:
    """`board_uv2` has a row for each decision: a board's alpha power and its threshold."""
    figure, panels = plots.new_figure(3, title)
    eeg, alpha, output = panels
    shown_uv = np.where(np.isnan(samples_uv), np.nan, filtered_uv(samples_uv, rate))
    plots.plot_signal(eeg, shown_uv, rate, color="0.25")
    eeg.set_ylabel("EEG, filtered (µV)")
    draw_decisions(alpha, output, decisions, board_uv2)
    for panel in panels:
        plots.shade_states(panel, spells(decisions), in_legend=panel is output)
        if true_closings_s:
            panel.broken_barh(
                [(start_s, end_s - start_s) for start_s, end_s in true_closings_s],
                (1, _TRUTH_HEIGHT),
                transform=panel.get_xaxis_transform(),
                facecolor=_TRUTH_COLOUR,
                clip_on=False,
                label="eyes truly closed" if panel is output else None,
            )
    figure.align_ylabels()
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    plots.save(figure, path, overwrite=overwrite)


def draw_decisions(
    alpha: Axes, output: Axes, decisions: Sequence[Decision], board_uv2: Floats | None = None
) -> None:
    """Alpha power on one panel, and on the other the detector's output against its line at 0."""
    time_s = np.array([decision.time_s for decision in decisions])
    own_uv2 = np.array([(decision.alpha_uv2, decision.threshold_uv2) for decision in decisions])
    for panel, values, colour in zip((alpha, output), _curves(own_uv2), ("C0", "0.2"), strict=True):
        panel.plot(*plots.thin(time_s, values), color=colour, linewidth=1)
    if board_uv2 is not None:
        for panel, values in zip((alpha, output), _curves(board_uv2), strict=True):
            label = "from the board" if panel is output else None
            panel.plot(time_s, values, ".", color="black", markersize=2.5, label=label)
    output.axhline(0, color="C3", linestyle="--", linewidth=1, label="closed above this line")
    if (own_uv2[:, 1] > 0).any():
        alpha.set_yscale("log")
    alpha.set_ylabel("alpha power (µV²)")
    output.set_ylabel("detector's output")


def _curves(powers_uv2: Floats) -> tuple[Floats, Floats]:
    """Alpha, and the log of alpha over its threshold. NaN where the signal was not judged."""
    alpha_uv2, threshold_uv2 = powers_uv2.T
    alpha_uv2 = np.where(threshold_uv2 > 0, np.maximum(alpha_uv2, _FLOOR_UV2), np.nan)
    return alpha_uv2, np.log(alpha_uv2 / threshold_uv2)
