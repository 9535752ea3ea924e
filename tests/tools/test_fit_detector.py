import runpy
from pathlib import Path

import numpy as np
import pytest

from shuteye._methods.eyes.discriminant import Examples, fit_numbers
from shuteye._methods.eyes.tables import shipped_tables

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools/fit_detector/calibrations.py"))


def test_training_calibrates_as_the_detector_does():
    rng, tables = np.random.default_rng(0), shipped_tables()
    opened, closed = rng.normal(2, 1, (2, 90, 25))
    open_change, closed_change = rng.normal(0, 0.5, (2, 25))
    calibration = TOOL["Calibration"](Examples("back", opened, closed), TOOL["Priors"]([tables]))
    expected = fit_numbers(Examples("back", opened + open_change, closed + closed_change), tables)
    assert calibration.numbers(open_change, closed_change)[0] == pytest.approx(expected, abs=1e-4)
