"""The network's last cell, which is not learned: a running mean of the wearer's linear score.

Alone, it is the linear rule that the learned cells must beat.
"""

import math

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.eyes.tables import Tables
from shuteye_shared.model import CELLS, INPUTS, SITES

LEARNED_CELLS = CELLS - 1
_STEP_SHARE, _SCORE_WEIGHT, _MARGIN = 0.18, 0.5, 30.0
# Of the margin, at the back of the head. There it makes a better switch, and costs next to nothing
# at rest. On the forehead it would lose accuracy.
_BACK_SHARE = 0.4


def with_linear_cell(learned: Tables, mode: str) -> dict[str, Floats]:
    """`learned` are one network's tables. With no calibration, the new cell does nothing."""
    places = [LEARNED_CELLS, 2 * LEARNED_CELLS]  # of its gate and its candidate
    bias, output, recurrent = (f"{mode} {name}" for name in ("bias", "output", "recurrent"))
    tables = {
        name: np.insert(table, places, 0, axis=int(name == bias))
        for name, table in learned.items()
        if name != output
    }
    tables[recurrent] = np.insert(tables[recurrent], LEARNED_CELLS, 0, axis=1)
    tables[output] = np.insert(learned[output], LEARNED_CELLS, 0, axis=1)
    if mode == "calibrated":
        tables[bias][:, LEARNED_CELLS] = math.atanh(2 * _STEP_SHARE - 1)
        for site in SITES:
            tables[f"{mode} {site}"][-1, INPUTS - 1] = _SCORE_WEIGHT
        back = tables[output][SITES.index("back")]
        back *= 1 - _BACK_SHARE
        back[LEARNED_CELLS] = _BACK_SHARE * _MARGIN
    return tables


def linear_only(tables: Tables) -> dict[str, Floats]:
    """A whole model in which only this cell decides, once it is calibrated."""
    output = np.zeros_like(tables["calibrated output"])
    output[:, LEARNED_CELLS] = _MARGIN
    return {**tables, "calibrated output": output}
