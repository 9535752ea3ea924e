"""The picture of a decomposition: its eigenvalues, w-correlations and strongest groups."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shuteye._core.signals import Floats
from shuteye._methods.decomposition.overview import Overview, as_ranges
from shuteye._report import plots

# Okabe and Ito's, which most colour-blind readers can tell apart. One for each group drawn.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_WIDTH_IN, _TOP_HEIGHT_IN, _ROW_HEIGHT_IN, _DOTS_PER_IN = 8.5, 3.2, 0.8, 200
_LEAST_SHARE_SHOWN = 1e-12


def plot_decomposition(
    path: Path,
    title: str,
    samples_uv: Floats,
    rate: float,
    start_s: float,
    found: Overview,
    *,
    overwrite: bool,
) -> None:
    drawn = list(zip(found.groups, _COLOURS, strict=False))
    heights_in = (_TOP_HEIGHT_IN, 0.7 + _ROW_HEIGHT_IN * (len(drawn) + 1))
    figure = Figure(figsize=(_WIDTH_IN, sum(heights_in)), layout="constrained")
    figure.suptitle(plots.literal(title))
    grid = figure.add_gridspec(2, height_ratios=heights_in)
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    spectrum, matrix = above.subplots(1, 2, width_ratios=(1.25, 1))
    _draw_eigenvalues(spectrum, found)
    _draw_correlations(matrix, found.correlations)

    rows = [("signal less\nits mean", samples_uv - samples_uv.mean(), "0.25")]
    for group, colour in drawn:
        members = textwrap.shorten(as_ranges(group.indices), 20, placeholder=" …")
        label = f"{members}\n{group.frequency_hz:.1f} Hz\n{100 * group.share:.3g} %"
        rows.append((label, found.components_uv[group.indices].sum(axis=0), colour))
    panels = below.subplots(len(rows), sharex=True)
    for panel, (label, signal_uv, colour) in zip(panels, rows, strict=True):
        time_s, shown_uv = plots.thin_signal(signal_uv, rate)
        panel.plot(start_s + time_s, shown_uv, color=colour, linewidth=0.6)
        panel.text(1.015, 0.5, label, transform=panel.transAxes, va="center", fontsize=9)
        panel.set(ylabel="µV", xmargin=0)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_title("(c) The strongest groups: components, peak and share of power", loc="left")
    panels[-1].set_xlabel("time (s)")
    below.align_ylabels()
    plots.save(figure, path, overwrite=overwrite, dots_per_in=_DOTS_PER_IN)


def _draw_eigenvalues(panel: Axes, found: Overview) -> None:
    percents = 100 * np.maximum(found.shares, _LEAST_SHARE_SHOWN)
    panel.semilogy(percents, ".-", color="0.6", linewidth=0.7, markersize=4)
    for group, colour in zip(found.groups, _COLOURS, strict=False):
        panel.plot(group.indices, percents[group.indices], "o", color=colour, markersize=4.5)
    panel.set(xlabel="component", ylabel="share of power (%)")
    panel.set_title("(a) Eigenvalues", loc="left")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panel.spines[["top", "right"]].set_visible(False)


def _draw_correlations(panel: Axes, correlations: Floats) -> None:
    image = panel.imshow(np.abs(correlations), cmap="Greys", vmin=0, vmax=1)
    panel.set(xlabel="component", ylabel="component")
    panel.set_title("(b) w-correlations", loc="left")
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    panel.figure.colorbar(image, cax=panel.inset_axes((1.05, 0, 0.05, 1)), label="absolute value")
