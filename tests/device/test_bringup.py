"""The first owner's one command."""

import re

import pytest

from rig_link import connect
from shuteye._device import bringup
from shuteye._virtual.electrodes import simulated_wearer


def steps_on(rig, changes):
    client = connect(rig)
    before = client.settings
    steps = list(bringup.run_steps(client, changes=changes, seconds=10, show=lambda done: None))
    assert connect(rig).settings == before
    return steps


def test_a_healthy_board_survives_every_step_and_keeps_its_settings(make_rig):
    rig = make_rig(simulated_wearer(), {"gain": 8, "alpha_hz": 9, "forehead_channel": 3})
    assert [step for step in steps_on(rig, 25) if step.verdict != "ok"] == []
    assert (rig.report["boots"], rig.report["violations"]) == (1, [])


def test_losses_fail_and_electrodes_that_are_off_do_not(make_rig):
    rig = make_rig(simulated_wearer(), collection_ms=12)
    rig.run(0.1, electrode_off=True, forehead_off=True)
    verdicts = {step.name: step.verdict for step in steps_on(rig, 1)}
    assert [verdict for name, verdict in verdicts.items() if "of settings" in name] == ["ok"]
    assert verdicts["all channels with one electrode"] == "fail"


@pytest.mark.slow
def test_the_verb_adds_its_report_to_the_file(cli, plug_in, tmp_path):
    report = tmp_path / "report.txt"
    assert cli("bringup", "--port", tmp_path / "none", "--out", report)[0] == 1
    port = plug_in(speed=5).port.name
    code, out, err = cli("bringup", "--port", port, "--out", report, "--changes=2", "--seconds=10")
    assert code == 0 and re.search(r"skip +validate with adaptive SSA", out), err
    text = report.read_text(encoding="utf-8")
    assert "no such port" in text and "MicroPython 1." in text
    assert re.search(r"\b0 of \d+ samples lost", text)
