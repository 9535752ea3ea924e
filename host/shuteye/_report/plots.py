"""What the verbs' pictures share. No pyplot, so no display is needed and no state is kept."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from shuteye._core.signals import Floats
from shuteye._io.write.endings import format_of
from shuteye._io.write.whole_file import whole_file
from shuteye._methods.eyes.spells import Spell

WIDTH_IN, _PANEL_HEIGHT_IN, _DOTS_PER_IN = 11, 2.2, 120
_THINNED_COLUMNS = 2000
# Every picture shows a state in the same colour. Closed is a tint of the phone page's indigo.
STATE_COLOURS = {"closed": "#c6c9f7", "unknown": "#b8b8b8"}


def new_figure(panels: int, title: str = "") -> tuple[Figure, list[Axes]]:
    """Panels stacked on one time axis. `title` may be text from a file."""
    figure = Figure(figsize=(WIDTH_IN, 0.8 + _PANEL_HEIGHT_IN * panels), layout="constrained")
    axes = list(figure.subplots(panels, sharex=True, squeeze=False)[:, 0])
    figure.suptitle(literal(title))
    for panel in axes:
        panel.margins(x=0)
        panel.spines[["top", "right"]].set_visible(False)
    axes[-1].set_xlabel("time (s)")
    return figure, axes


def literal(text: str) -> str:
    """`text` as matplotlib must be given it to draw it as it is, never as mathtext."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def thin(time_s: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    """The lowest and highest value in each column of pixels. A column with no value is NaN."""
    places, extremes = _thinned(np.asarray(values, dtype=np.float64))
    return np.asarray(time_s, dtype=np.float64)[places], extremes


def thin_signal(samples: Floats, rate: float) -> tuple[Floats, Floats]:
    """As `thin`, with no time worked out for the samples that are left out."""
    places, extremes = _thinned(samples)
    return places / rate, extremes


def _thinned(values: Floats) -> tuple[NDArray[np.intp], Floats]:
    if len(values) <= 2 * _THINNED_COLUMNS:
        return np.arange(len(values)), values
    edges = np.linspace(0, len(values), _THINNED_COLUMNS + 1).astype(np.intp)
    starts, ends = edges[:-1], edges[1:] - 1
    extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return np.column_stack([starts, ends]).ravel(), np.column_stack(extremes).ravel()


def plot_signal(panel: Axes, samples: Floats, rate: float, **style: Any) -> None:
    """Draws a signal of any length against seconds. `style` goes to `Axes.plot`."""
    style.setdefault("linewidth", 0.6)
    panel.plot(*thin_signal(samples, rate), **style)


def shade_states(panel: Axes, spells: Sequence[Spell], *, in_legend: bool = True) -> None:
    """Behind the panel's curves, over its whole height. Open eyes are left white."""
    undecided = [Spell(0, first.start_s, "unknown") for first in spells[:1]]
    for state, colour in STATE_COLOURS.items():
        panel.broken_barh(
            [(s.start_s, s.end_s - s.start_s) for s in (*undecided, *spells) if s.state == state],
            (0, 1),
            transform=panel.get_xaxis_transform(),
            facecolor=colour,
            label=state if in_legend else None,
        )


def save(
    figure: Figure,
    path: str | os.PathLike[str],
    *,
    overwrite: bool,
    dots_per_in: int = _DOTS_PER_IN,
) -> None:
    """In the format that the name asks for, whole or not at all."""
    file_format = format_of(path, "picture")
    with whole_file(path, overwrite=overwrite) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=file_format, dpi=dots_per_in)
