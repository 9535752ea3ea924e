"""What every reproduction is given, and what it gives back."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

_PALETTE_COLORS = 64  # keeps the PNGs small enough to commit


@dataclass(frozen=True)
class Study:
    seed: int
    simulations: int
    eegmmidb: Path | None = None
    dreams: Path | None = None
    figures: Path | None = None

    def rng(self) -> np.random.Generator:
        """A new one each time, so that no table depends on which others were asked for."""
        return np.random.default_rng(self.seed)

    def share(self, divisor: int) -> int:
        return max(1, self.simulations // divisor)

    def save(self, figure: Figure, name: str) -> None:
        if self.figures:
            self.figures.mkdir(parents=True, exist_ok=True)
            png = io.BytesIO()
            figure.savefig(png, format="png", dpi=100)
            image = (
                Image.open(png).convert("RGB").quantize(_PALETTE_COLORS, Image.Quantize.MAXCOVERAGE)
            )
            image.save(self.figures / f"{name}.png", optimize=True)


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return f"{self.title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def mean_and_spread(values: ArrayLike) -> str:
    array = np.asarray(values)
    return f"{array.mean():.2f} ± {array.std():.2f}"


def side_by_side(count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    panels = list(figure.subplots(1, count, sharey=True, squeeze=False)[0])
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels
