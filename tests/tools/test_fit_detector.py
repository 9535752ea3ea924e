import importlib
import warnings
from pathlib import Path

import numpy as np
import pytest

from shuteye._core.errors import ShuteyeWarning
from shuteye._methods.eyes.discriminant import Examples, fit_numbers
from shuteye._methods.eyes.lids import Lids
from shuteye._methods.eyes.network import Network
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


def test_training_runs_the_network_that_the_detector_runs(tool):
    network, recipe = tool("network"), tool("recipes").RECIPES[1]
    rng, shipped = np.random.default_rng(0), shipped_tables()
    basis = network._basis(calibrated=True)
    start = network._start(basis.shape[1], recipe, rng)
    weights = {name: rng.normal(0, 0.15, np.shape(each)) for name, each in start.items()}
    features = rng.normal(1, 1, (1, 2, 60, 25))
    numbers = rng.normal(0, 0.3, (1, 2, 52))
    batch = {"sites": np.array([[2, 2]]), "is_pair": np.array([0])}
    lids = network.lid_inputs(features[:, 0])
    inputs = network._inputs(features, lids, numbers, shipped["centre"][0]) @ basis
    trained = network._log_odds(weights, np.zeros((1, 2, CELLS - 1)), inputs, batch)[0]

    tables = dict(shipped) | network._tables(weights, basis, "calibrated")
    usable = np.ones(60, bool)
    own_lids = Lids().push(features[0, 0], usable)
    total = Network(tables, "forehead", list(numbers[0, 0])).push(features[0, 0], own_lids, usable)
    gain, offset, _ = tables["calibrated sum"][2]
    assert np.ptp(total) > 0.2
    assert gain * total + offset == pytest.approx(np.asarray(trained), abs=1e-3)


def test_a_table_of_ordinary_recordings_gives_people(tool, tmp_path):
    time_s = np.arange(250 * 40) / 250
    samples_uv = np.random.default_rng(0).normal(0, 20, (len(time_s), 3))
    np.savetxt(tmp_path / "a.csv", np.c_[time_s, samples_uv], "%.3f", ",", header="time,O1,Cz,Fp1")
    (tmp_path / "labels.csv").write_text("start_s,end_s,state\n0,20,open\n20,40,closed\n")
    rows = ["p1,a.csv,O1 Fp1,open,", "p1,a.csv,O1 Fp1,labels.csv,", "p2,a.csv,O1,labels.csv,test"]
    table = tmp_path / "people.csv"
    table.write_text("\n".join(["person,recording,channels,labels,role", *rows]))
    with warnings.catch_warnings(action="ignore", category=ShuteyeWarning):
        trained, tested = tool("table").load(table)
    assert [run.name for run in trained.runs] == ["open", "open", "closed"]
    assert trained.runs[2].samples_uv == pytest.approx(samples_uv[5500:, [0, 2]].T, abs=1e-3)
    assert (trained.is_cued, tested.is_cued, len(tested.runs[0].labels)) == (False, True, 2)
    table.write_text("person,file")
    with pytest.raises(SystemExit, match="no column recording"):
        tool("table").load(table)
