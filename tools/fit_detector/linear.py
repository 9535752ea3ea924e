"""The calibrated network's last cell, which is fixed: a running mean of the linear score.

Alone, it is the linear rule that the learned cells must beat.
"""

import math

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.eyes.tables import Tables
from shuteye_shared.model import CELLS, INPUTS, SITES

LEARNED_CELLS = CELLS - 1
_STEP_SHARE, _SCORE_WEIGHT, _LOG_ODDS = 0.18, 0.5, 10.0
# Of the margin, at the back of the head. There it makes a better switch, and costs next to nothing
# at rest. On the forehead it would lose accuracy.
_BACK_SHARE = 0.2
_MARGIN_ALONE = 4.0  # that a closing needs, when this cell decides alone


def with_linear_cell(learned: Tables) -> dict[str, Floats]:
    """`learned` are the calibrated network's tables, for the other cells."""
    places = [LEARNED_CELLS, 2 * LEARNED_CELLS]  # of its gate and its candidate
    bias, output, recurrent = (f"calibrated {name}" for name in ("bias", "output", "recurrent"))
    tables = {
        name: table
        if name in (output, "calibrated sum")
        else np.insert(table, places, 0, axis=int(name == bias))
        for name, table in learned.items()
    }
    tables[recurrent] = np.insert(tables[recurrent], LEARNED_CELLS, 0, axis=1)
    tables[output] = np.insert(learned[output], LEARNED_CELLS, 0, axis=1)
    tables[bias][:, LEARNED_CELLS] = math.atanh(2 * _STEP_SHARE - 1)
    for site in SITES:
        tables[f"calibrated {site}"][-1, INPUTS - 1] = _SCORE_WEIGHT
    back = tables[output][SITES.index("back")]
    back *= 1 - _BACK_SHARE
    back[LEARNED_CELLS] = _BACK_SHARE * _LOG_ODDS
    return tables


def linear_only(tables: Tables) -> dict[str, Floats]:
    """A whole model in which only this cell decides, once it is calibrated."""
    output = np.zeros_like(tables["calibrated output"])
    output[:, LEARNED_CELLS] = _LOG_ODDS
    sums = np.tile([1, 0, _MARGIN_ALONE], (len(SITES) + 1, 1))
    return {**tables, "calibrated output": output, "calibrated sum": sums}
