"""The learned rule's gated recurrent unit, of which each electrode has its own."""

import math

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.eyes.front_end import Flags
from shuteye._methods.eyes.spectrum import row_products
from shuteye._methods.eyes.tables import Tables
from shuteye_shared.features import COUNT
from shuteye_shared.model import CELLS, SITES

MOST_SCORE_SD, SCORE_SOFTNESS = 4.0, 3.0


class Network:
    def __init__(self, tables: Tables, site: str, numbers: list[float] | None) -> None:
        """`numbers` are the electrode's calibration, if it has one."""
        mode, usual_centre = "calibrated" if numbers else "default", tables["centre"][0]
        own = np.array(numbers or [*usual_centre, *[0.0] * (COUNT + 2)])
        self._centre, self._direction, strengths = np.split(own, [COUNT, 2 * COUNT])
        self._separation = math.exp(strengths[0])
        self._weights = tables[f"{mode} {site}"].T.copy()
        self._recurrent = tables[f"{mode} recurrent"].copy()
        self._biases, self._output = (
            tables[f"{mode} {name}"][SITES.index(site)].copy() for name in ("bias", "output")
        )
        if numbers:
            traits = np.r_[self._centre - usual_centre, strengths]
            self._biases += tables[f"traits {site}"] @ traits
        self._cells = np.zeros(CELLS)

    def push(self, features: Floats, lids: Floats, usable: Flags) -> Floats:
        """The output at each step. One that is not usable gives 0, and clears the cells."""
        deviations = features - self._centre
        score = np.sum(deviations * self._direction, axis=1)
        in_sd = np.clip(score / self._separation, -MOST_SCORE_SD, MOST_SCORE_SD)
        inputs = np.column_stack([deviations, lids, in_sd, np.tanh(score / SCORE_SOFTNESS)])
        cells = self._recur(row_products(inputs, self._weights) + self._biases, usable)
        return np.asarray(np.sum(cells * self._output, axis=1))

    def _recur(self, drive: Floats, is_running: Flags) -> Floats:
        """Each cell moves towards its candidate by the share that its gate allows."""
        history = np.zeros((len(drive), CELLS))
        cells, both = self._cells, np.empty(2 * CELLS)
        gates, candidates = both[:CELLS], both[CELLS:]
        # This loop is most of the detector's time. Arrays are quicker here than scalars.
        ones, halves, recur = np.ones(CELLS), np.full(CELLS, 0.5), self._recurrent.dot
        add, subtract, multiply, tanh = np.add, np.subtract, np.multiply, np.tanh
        for row, new, runs in zip(drive, history, is_running.tolist(), strict=True):
            if runs:
                tanh(add(recur(cells, both), row, both), both)
                multiply(add(gates, ones, gates), halves, gates)
                add(cells, multiply(subtract(candidates, cells, new), gates, gates), new)
            cells = new
        self._cells = cells.copy()
        return history
