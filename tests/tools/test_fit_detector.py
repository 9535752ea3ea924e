import importlib
from pathlib import Path

import numpy as np
import pytest

from shuteye._methods.eyes.discriminant import Examples, fit_numbers
from shuteye._methods.eyes.tables import shipped_tables
from shuteye_shared.model import CELLS, INPUTS, SITES

ROOT = Path(__file__).parents[2]


@pytest.fixture
def tool(monkeypatch):
    """Imports one of the fitting tool's modules."""
    monkeypatch.syspath_prepend(ROOT)
    return lambda name: importlib.import_module(f"tools.fit_detector.{name}")


def test_training_calibrates_as_the_detector_does(tool):
    rng, tables = np.random.default_rng(0), shipped_tables()
    opened, closed = rng.normal(2, 1, (2, 90, 25))
    open_change, closed_change = rng.normal(0, 0.5, (2, 25))
    calibration = tool("calibrations").Calibration(Examples("back", opened, closed), tables)
    expected = fit_numbers(Examples("back", opened + open_change, closed + closed_change), tables)
    assert calibration.numbers(open_change, closed_change) == pytest.approx(expected, abs=1e-4)


def test_the_shipped_models_last_cell_is_the_linear_rule():
    tables = shipped_tables()
    gate, candidate = CELLS - 1, 2 * CELLS - 1
    assert not tables["calibrated recurrent"][[gate, candidate]].any()
    for site in SITES:
        assert not tables[f"traits {site}"][[gate, candidate]].any()
        assert not tables[f"calibrated {site}"][gate].any()
        assert np.flatnonzero(tables[f"calibrated {site}"][candidate]).tolist() == [INPUTS - 1]
    assert np.flatnonzero(tables["calibrated output"][:, gate]).tolist() == [SITES.index("back")]


def test_the_closing_margin_is_the_least_that_meets_every_aim(tool):
    # At margins of -1.5, 0, 1.5, 3 and so on.
    rest, screen = [70, 60, 54, 42, 30, 20, 10], [12, 9, 7, 5, 2.4, 1, 0]
    rates = {
        ("default", "back", "rest"): [rest],
        ("default", "back", "task"): [screen],
        ("default", "forehead", "rest"): [rest],
        ("default", "both", "rest"): [[63, 51, 40, 30, 20, 10, 5]],
        ("calibrated", "both", "rest"): [screen],
    }
    tables = {f"{mode} sum": np.zeros((4, 3)) for mode in ("default", "calibrated")}
    found = tool("margins").with_margins(tables, [rates])
    assert found["default sum"][1:, -1] == pytest.approx([4.5, 2.25, 0])
    # Two electrodes are under their aim with no margin, so their log odds are raised.
    assert found["default sum"][:, 1] == pytest.approx([0, 0, 0, 0.25])
    assert not found["calibrated sum"].any()
