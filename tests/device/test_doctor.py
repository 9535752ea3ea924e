import json
from importlib.metadata import version
from itertools import pairwise

import numpy as np
import pytest

from rig_link import RigLink, connect, listen, of_kind
from shuteye._core.errors import BoardError
from shuteye._device.doctor import examine, findings
from shuteye._device.doctor.traces import Tracer
from shuteye._link.messages import DecisionMessage
from shuteye._link.opening import LinkOpener
from shuteye._virtual.electrodes import ElectrodeSignal, simulated_wearer


@pytest.fixture
def doctor(cli, monkeypatch):
    def run(rig, *words):
        monkeypatch.setattr(LinkOpener, "open_transport", lambda _: RigLink(rig))
        return cli("doctor", *words)

    return run


def test_a_healthy_board_passes_and_is_left_as_it_was(make_rig, doctor):
    rig = make_rig(simulated_wearer(), {"channel": 3, "gain": 12}, clock_ppm=4000, collection_ms=4)
    rig.run(1, offset_uv=500, battery_v=3.8)
    registers = rig.report["registers"]
    code, out, _ = doctor(rig, "--json")
    checks = json.loads(out)
    assert (code, {check["verdict"] for check in checks.values()}) == (0, {"ok"})
    assert {name: check["value"] for name, check in checks.items()} == {
        "firmware": version("shuteye"),
        "settings": None,
        "chip": "3E",
        "sample_rate_hz": pytest.approx(251, abs=0.02),
        "samples_lost": 0,
        "loss_count": "exact",
        "collection_ms": 4,
        "test_signal_uv": pytest.approx(3750, abs=2),
        "noise_uv": pytest.approx(0.14, rel=0.15),
        "electrode": "on",
        "impedance_kohm": pytest.approx(10, rel=0.1),
        "mains_uv": pytest.approx(150 / 2**0.5 / 0.819, rel=0.03),
        "battery_v": 3.8,
    }
    assert (rig.report["registers"], rig.report["violations"]) == (registers, [])
    client = connect(rig)
    client.subscribe("none")
    assert of_kind(listen(client, 3), DecisionMessage)[-1].quality == "good"


def test_each_failure_names_its_cause(make_rig, doctor):
    hum = ElectrodeSignal(9000 * np.sin(2 * np.pi * 60 * np.arange(500) / 500), 500)
    rig = make_rig(hum, {"rate_hz": 500}, clock_ppm=-40_000)
    rig.run(0.1, gain_factor=0.9, noise_factor=20, electrode_ohms=2e6)
    code, out, err = doctor(rig)
    lines = out.splitlines()
    advice = {a[6:18].strip(): b for a, b in pairwise(lines) if a.startswith("fail")}
    causes = {
        "sample rate": "CLKSEL",
        "test signal": "AVDD",
        "noise": "battery",
        "impedance": "gel",
        "mains": "bias",
    }
    assert advice.keys() == causes.keys()
    assert all(cause in advice[name] for name, cause in causes.items())
    assert "at 60 Hz" in out
    assert (code, err.count("\n")) == (1, 1)


@pytest.mark.parametrize(
    ("settings", "hardware", "events", "name", "cause"),
    [
        ({"lead_off": False}, {}, {"electrode_off": True}, "electrode", "off the skin"),
        ({"reference": "srb2"}, {}, {}, "electrode", "SRB1 or SRB2"),
        ({}, {}, {"drdy_cut": True}, "chip", "DRDY"),
        ({}, {"chip_id": 0xFF}, {}, "chip", "MISO"),
    ],
)
def test_wiring_faults(make_rig, settings, hardware, events, name, cause):
    rig = make_rig(None, settings, **hardware)
    rig.run(0.1, **events)
    (failure,) = [each for each in examine(connect(rig)) if each.verdict == "fail"]
    assert failure.name == name and cause in failure.advice


def test_each_electrode_is_judged_by_itself_on_a_ready_made_image_in_psram(make_rig, doctor):
    rig = make_rig(
        simulated_wearer(),
        {"forehead_channel": 4},
        has_counter=False,
        collection_ms=25,
        heap_in_psram=True,
    )
    rig.run(0.1, electrode_off=True, forehead_ohms=200e3)
    code, out, _ = doctor(rig, "--json")
    checks = json.loads(out)
    assert code == 1 and "impedance_kohm" not in checks
    assert {name: each["verdict"] for name, each in checks.items() if each["verdict"] != "ok"} == {
        "collection_ms": "warn",
        "electrode": "fail",
        "forehead_impedance_kohm": "warn",
    }
    assert checks["forehead_test_signal_uv"]["value"] == pytest.approx(3750, abs=2)
    assert checks["forehead_impedance_kohm"]["value"] == pytest.approx(200, rel=0.2)
    assert checks["collection_ms"]["value"] == 25 and "SPIRAM" in checks["collection_ms"]["advice"]
    assert checks["loss_count"]["value"] == "estimate"


@pytest.mark.parametrize("wiring", ["srb1", "srb2"])
def test_known_resistors_on_both_wirings(make_rig, wiring):
    rig = make_rig(simulated_wearer(), wiring=wiring)
    client = connect(rig)
    client.subscribe()
    registers = rig.report["registers"]
    for kilohms in (5, 51, 470):
        listen(client, 0.1, electrode_ohms=1000 * kilohms)
        found = findings.impedance(Tracer(client).trace("impedance")[0])
        assert found.value == pytest.approx(kilohms, rel=0.2)
    client.request("probe", signal="none")
    assert rig.report["registers"] == registers


def test_a_probe_is_unknown_and_ends_by_itself_when_its_host_dies(make_rig, eyes):
    rig = make_rig(eyes(("closed", 2)))
    client = connect(rig)
    with pytest.raises(BoardError, match="subscribe"):
        client.request("probe", signal="square")
    client.subscribe()
    listen(client, 3.5)
    registers = rig.report["registers"]
    assert rig.report["pin_changes"]["output"][-1][1] == 1
    client.request("probe", signal="square")
    assert of_kind(listen(client, 1), DecisionMessage)[-1].state == "unknown"
    assert rig.report["registers"] != registers
    assert rig.report["pin_changes"]["output"][-1][1] == 0
    rig.run(10)
    assert rig.report["registers"] == registers
