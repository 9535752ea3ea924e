"""One electrode's gated recurrent unit. Its weights stay as the model's 16-bit integers."""

import math

from micropython import const
from ulab import numpy as np

from shuteye_shared.features import COUNT
from shuteye_shared.model import CELLS, INPUTS, SCALE

from ..interrupts import let_handler_in
from .front_end import view

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_SCORE_SD = const(4.0)
_SCORE_SOFTNESS = const(3)


class Network:
    def __init__(
        self,
        weights: "np.ndarray",
        recurrent: "np.ndarray",
        biases: "np.ndarray",
        output: "np.ndarray",
        discriminant: "tuple[np.ndarray, np.ndarray, float]",
    ) -> None:
        """`discriminant` is the calibration's centre, direction and separation."""
        self._weights, self._recurrent = weights, recurrent
        self._biases, self._output = biases, output
        self._centre, self._direction, self._separation = discriminant
        self._cells, self._inputs = np.zeros(CELLS), np.zeros(INPUTS)
        self._deviations = self._inputs[:COUNT]
        self._sums = np.zeros(2 * CELLS)
        self._gates, self._candidates = self._sums[:CELLS], self._sums[CELLS:]

    def clear(self) -> None:
        self._cells -= self._cells

    def advance(self, features: "np.ndarray", lids: "Any") -> float:
        """Moves each cell towards its candidate as far as its gate allows. Returns the output."""
        self._take(features, lids)
        cells, sums, gates, candidates = self._cells, self._sums, self._gates, self._candidates
        let_handler_in()
        view(sums)[:] = view(np.dot(self._recurrent, cells))
        sums += np.dot(self._weights, self._inputs)
        let_handler_in()
        sums += self._biases
        sums *= 1 / SCALE
        np.tanh(sums, out=sums)
        let_handler_in()
        candidates -= cells
        gates *= candidates
        gates += candidates
        gates *= 0.5
        cells += gates
        found: float = np.dot(self._output, cells) / SCALE
        return found

    def _take(self, features: "np.ndarray", lids: "Any") -> None:
        inputs = view(self._inputs)
        inputs[:COUNT] = view(features)
        if lids is not None:
            inputs[COUNT:-2] = lids
        self._deviations -= self._centre
        score = np.dot(self._deviations, self._direction)
        inputs[-2] = min(max(score / self._separation, -_MOST_SCORE_SD), _MOST_SCORE_SD)
        inputs[-1] = math.tanh(score / _SCORE_SOFTNESS)
