import json
import os
import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import wavfile

import shuteye
from rig_link import RigLink
from shuteye._cli.options import link_options
from shuteye._cli.terminal import sound
from shuteye._config.config_file import load_file
from shuteye._device import electrode_fit, guided_calibration
from shuteye._link.client import Client
from shuteye._methods.eyes.simulator import simulate_wearer
from shuteye._virtual.electrodes import ElectrodeSignal, simulated_wearer
from shuteye._virtual.rig import Rig
from shuteye_shared import config

RATE = 250
OPEN_UV, CLOSED_UV = np.split(simulate_wearer(60, RATE, spell_s=30, seed=3)[0], 2)


class Wearer(ElectrodeSignal):
    """Does as the tones say, and only that."""

    def __init__(self):
        super().__init__(OPEN_UV, RATE)
        self.closed, self.heard = ElectrodeSignal(CLOSED_UV, RATE), []

    def take(self, count, rate_hz):
        is_closed = self.heard[-1:] == ["falling"]
        return (self.closed if is_closed else super()).take(count, rate_hz)

    def hear(self, notes_hz):
        self.heard.append(["falling", "level", "rising"][np.sign(notes_hz[-1] - notes_hz[0]) + 1])


@pytest.fixture
def wearing(monkeypatch):
    wearer = Wearer()
    with Rig(wearer, {"gain": 12}, runtime="micropython") as rig:
        link = RigLink(rig)
        monkeypatch.setattr(link_options, "open_client", lambda args: Client(link))
        monkeypatch.setattr(sound, "play", wearer.hear)
        yield wearer, link


@pytest.fixture
def files(tmp_path):
    for name, samples_uv in (("open", OPEN_UV), ("closed", CLOSED_UV)):
        np.save(tmp_path / name, samples_uv)
    names = ("--open", tmp_path / "open.npy", "--closed", tmp_path / "closed.npy")
    return ("calibrate", *names, "--rate", RATE, "--unit", "uV", "--json")


def test_a_wearer_who_follows_the_tones_is_calibrated(cli, wearing, monkeypatch):
    wearer, link = wearing
    send = Client._send

    def send_as_to_old_firmware(client, command):
        send(client, command | {"do": "no such command"} if command["do"] == "cue" else command)

    monkeypatch.setattr(Client, "_send", send_as_to_old_firmware)
    code, out, _ = cli("calibrate", "--seconds", 12, "--json")
    figures = json.loads(out)
    assert code == 0 and figures["separable"] and figures["separation_sd"] > 2
    assert wearer.heard == ["level"] + ["falling", "rising"] * 2
    link.rig.run(0.1, power_cycle=True)
    assert Client(link).settings == config.defaults() | {"gain": 12} | figures["settings"]


def test_the_virtual_wearer_follows_the_cues_on_both_electrodes(cli, monkeypatch):
    settings = {"forehead_channel": 2}
    with Rig(simulated_wearer(3), settings, runtime="micropython") as rig:
        link = RigLink(rig)
        monkeypatch.setattr(link_options, "open_client", lambda args: Client(link))
        monkeypatch.setattr(sound, "play", lambda notes_hz: None)
        assert "forehead_channel=NUMBER" in cli("calibrate", "--forehead-channel", 3)[2]
        code, out, _ = cli("calibrate", "--seconds", 10, "--forehead-channel", 2, "--json")
        figures = json.loads(out)
        assert code == 0 and figures["accuracy"] > 0.85
        assert figures["settings"]["calibrated_on"] == "ch1-ch2"
        assert figures["settings"]["lid_sign"] == 1
        assert (figures["closings_seen"], figures["closings"]) == (2, 2)
        assert 0 < figures["delay_s"] < 3
        assert Client(link).settings == config.defaults() | settings | figures["settings"]


def test_a_fault_with_closed_eyes_is_heard_and_nothing_is_stored(cli, wearing, monkeypatch):
    wearer, link = wearing

    def hear_and_break(notes_hz):
        wearer.hear(notes_hz)
        link.events = {"drdy_cut": wearer.heard[-1] == "falling"}

    monkeypatch.setattr(sound, "play", hear_and_break)
    code, _, err = cli("calibrate", "--seconds", 10)
    assert code == 1 and "DRDY" in err and wearer.heard[-1] == "rising"
    assert Client(link).settings == config.defaults() | {"gain": 12}


def test_an_electrode_that_the_chip_flags_as_off_is_not_calibrated_on(cli, wearing, monkeypatch):
    _, link = wearing
    collect = guided_calibration.collect

    def collect_with_lead_off(*arguments):
        found = collect(*arguments)
        found.lead_off[:] = True  # the samples still look like good EEG
        return found

    monkeypatch.setattr(guided_calibration, "collect", collect_with_lead_off)
    code, _, err = cli("calibrate", "--seconds", 10)
    assert code == 1 and "0 s that can be used" in err
    assert Client(link).settings == config.defaults() | {"gain": 12}


def test_two_files_give_a_config_that_works_on_other_data(cli, files, tmp_path):
    words = ("--out", tmp_path / "mine.toml", "--set", "gain=8", "--set", "threshold_ratio=5")
    code, out, err = cli(*files, *words)
    assert "chooses threshold_ratio itself" in err
    settings = load_file(tmp_path / "mine.toml")
    assert code == 0 and settings == json.loads(out)["settings"] | {"gain": 8}
    decisions = shuteye.detect(simulate_wearer(40, RATE, spell_s=20, seed=4)[0], RATE, settings)
    assert np.mean([d.state == ("closed" if d.time_s > 20 else "open") for d in decisions]) > 0.8


def test_the_result_never_replaces_the_config_that_it_started_from(cli, files, tmp_path):
    path = tmp_path / "a.toml"
    path.write_text("gain = 8\n")
    code, _, err = cli(*files, "--config", path, "--out", path, "--force")
    assert (code, path.read_text()) == (1, "gain = 8\n") and "is also --config" in err


def test_two_electrodes_from_files_are_remembered_and_must_suit_the_board(cli, wearing, tmp_path):
    words = ["calibrate", "--rate", RATE, "--channel", "O1", "--forehead-channel", "Fp1"]
    for name, samples_uv in (("open", OPEN_UV), ("closed", CLOSED_UV)):
        table = np.column_stack([samples_uv[::-1] / 2, samples_uv])
        np.savetxt(tmp_path / name, table, "%.2f", ",", header="Fp1_uv,O1_uv", comments="")
        words += [f"--{name}", tmp_path / name]
    code, out, _ = cli(*words, "--out", tmp_path / "a.toml")
    assert code == 0 and re.search(r"eyelids +read", out)
    assert (
        load_file(tmp_path / "a.toml").items()
        >= {"site": "back", "calibrated_on": "o1-fp1"}.items()
    )
    assert "the board has no forehead electrode" in cli(*words, "--port", "the rig")[2]
    again = ("--channel", "Fp1", "--config", tmp_path / "a.toml", "--json", "--accept-poor")
    settings = json.loads(cli(*words[:3], *words[7:], *again)[1])["settings"]
    assert (settings["site"], settings["calibrated_on"]) == ("forehead", "fp1")


def test_a_tip_is_shown_and_does_not_stop_the_result(cli, files, monkeypatch):
    fit = electrode_fit.fit
    monkeypatch.setattr(electrode_fit, "fit", lambda *a, **k: replace(fit(*a, **k), tip="add it"))
    code, out, err = cli(*files)
    assert (code, json.loads(out)["advice"]) == (0, "add it") and "note: add it" in err


def test_files_reach_a_board_only_if_it_is_named(cli, files, wearing):
    _, out, err = cli(*files)
    assert not json.loads(out)["stored_on_board"] and "nothing was stored" in err
    assert Client(wearing[1]).settings == config.defaults() | {"gain": 12}
    fitted = json.loads(cli(*files, "--port", "the rig")[1])["settings"]
    assert Client(wearing[1]).settings == config.defaults() | {"gain": 12} | fitted


def test_states_that_look_alike_are_not_stored_unasked(cli, files, wearing, tmp_path):
    np.save(tmp_path / "closed", OPEN_UV[::-1])
    words = (*files, "--port", "the rig", "--out", tmp_path / "mine.toml")
    code, out, err = cli(*words)
    assert code == 1 and not json.loads(out)["separable"] and "hard to tell apart" in err
    assert not (tmp_path / "mine.toml").exists()
    assert Client(wearing[1]).settings == config.defaults() | {"gain": 12}
    code, out, _ = cli(*words, "--accept-poor")
    assert code == 0 and Client(wearing[1]).settings.items() >= json.loads(out)["settings"].items()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--open", "a.edf"], "go together"),
        (["--seconds", "2"], "from 10 to 300"),
        (["--channel", "O1"], "describe recordings"),
        (["--set", "gain=8"], "settings that it has"),
    ],
)
def test_options_that_make_no_sense(cli, words, message):
    code, _, err = cli("calibrate", "--port", "never opened", *words)
    assert code == 1 and message in err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows needs no player")
def test_tones_go_to_a_player_or_else_ring_the_bell(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sound, "_PLAYER_TIMEOUT_S", 60)
    sound.play([440])
    assert capsys.readouterr().err == "\a"
    player = tmp_path / "aplay"
    player.write_text(f'#!/bin/sh\n/bin/cp "$1" {tmp_path}/heard.wav\n')
    os.chmod(player, 0o755)
    sound.play([440])
    rate, wave = wavfile.read(tmp_path / "heard.wav")
    assert np.abs(np.fft.rfft(wave)).argmax() * rate / len(wave) == pytest.approx(440, abs=5)
    assert capsys.readouterr().err == ""
