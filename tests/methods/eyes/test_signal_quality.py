"""Clipping and hum: what is no EEG is unknown, and EEG under clean hum stays good."""

import numpy as np
import pytest

import shuteye
from rig_link import connect
from shuteye._device.validation import compare
from shuteye._methods.eyes.simulator import simulate_wearer
from shuteye._virtual.electrodes import ElectrodeSignal
from shuteye._virtual.rig import Rig


def mains_uv(rate, hz, size_uv, seconds=12):
    noise_uv = np.random.default_rng(0).normal(0, 3, rate * seconds)
    return noise_uv + size_uv * np.sin(2 * np.pi * hz * np.arange(rate * seconds) / rate)


def verdicts(x, rate):
    return {(d.state, d.quality) for d in shuteye.detect(x, rate) if d.time_s > 2}


@pytest.mark.parametrize("rate", [128, 200, 250, 256, 500])
@pytest.mark.parametrize("hz", [50.02, 60])
@pytest.mark.parametrize(("low_uv", "high_uv"), [(-1000, 999.5), (-200, 200), (-9000, 1500)])
def test_mains_clipped_at_any_rails_is_railed(rate, hz, low_uv, high_uv):
    assert verdicts(mains_uv(rate, hz, 3000).clip(low_uv, high_uv), rate) == {("unknown", "railed")}


def test_hum_that_is_bent_but_never_flat_is_noisy():
    bent_uv = 1000 * np.tanh(mains_uv(256, 60, 4000) / 1000) + mains_uv(256, 60, 0)
    assert verdicts(bent_uv, 256) == {("unknown", "noisy")}


def test_eeg_under_clean_hum_with_a_bridged_gap_is_still_read():
    x = simulate_wearer(20, 250)[0] + mains_uv(250, 50, 4000, 20)
    x[1500:1510] = np.nan
    decisions = [d for d in shuteye.detect(x, 250, {"site": "back"}) if d.time_s > 10]
    assert {d.quality for d in decisions} == {"good"} and decisions[-1].state == "closed"


def test_however_the_signal_is_cut_the_qualities_are_the_same():
    x = mains_uv(256, 50, 700)
    x[:1500][np.arange(1500) % 90 < 12] = 0  # as some programs fill a lost packet
    detector = shuteye.Detector(256)
    pieces = [d.quality for piece in np.array_split(x, 71) for d in detector.push(piece)]
    assert pieces == [d.quality for d in shuteye.detect(x, 256)]
    assert {"noisy", "good"} <= set(pieces)


@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
def test_the_firmware_judges_as_the_reference_does(runtime):
    x = mains_uv(250, 60, 700, 10)
    x[:750][np.arange(750) % 90 < 12] = 0
    x[1500:1900] = x[1500:1900].clip(-660, 660)  # seldom there
    x[1900:] = x[1900:].clip(-300, 300)
    with Rig(ElectrodeSignal(x, 250), runtime=runtime) as rig:
        comparison = compare(connect(rig), 9)
    qualities = [d.quality for d in comparison.board]
    assert qualities == [d.quality for d in comparison.reference]
    assert {"noisy", "railed"} <= set(qualities)


def share_doubted(recordings, name, channel):
    with np.load(recordings / "people" / f"{name}.npz") as run:
        x = run["counts"][run["channels"].tolist().index(channel)] * float(run["uv_per_count"])
        decisions = shuteye.detect(x, float(run["rate"]))[12:]
    return np.mean([d.state == "unknown" for d in decisions])


@pytest.mark.parametrize(
    ("name", "least"),
    [("102-closed", 0.6), ("204-closed", 0.95), ("401-open", 0.95), ("411-open", 0.99)],
)
def test_a_real_muse_with_bad_contact_is_unknown(recordings, name, least):
    assert share_doubted(recordings, f"muserest/{name}", "TP9") > least


def test_a_real_cyton_with_hum_is_not(recordings):
    names = [f"cyton/{path.stem}" for path in (recordings / "people" / "cyton").glob("*.npz")]
    assert np.mean([share_doubted(recordings, name, "O1") for name in names]) < 0.05
