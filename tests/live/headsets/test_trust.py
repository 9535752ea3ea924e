"""Nothing fires on a signal that is not this wearer's, now; and what is recorded is true."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import shuteye
from shuteye._cli.terminal import sound
from shuteye._io.read.reader import Channel
from shuteye._live.headsets import brainflow_source, link, lsl_source, simulated_source
from shuteye._live.headsets.source import Description, Rows
from shuteye._methods.eyes.simulator import simulate_wearer

pytestmark = pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")


class Sender:
    """Its clock runs in steps of 0.05 s. The eyes close at 8, 24 and 40 s, for 8 s."""

    name = "the test headset"

    def __init__(self):
        self.now = self.sent = 0
        self.sleeps, self.most_rows = {}, 10**6
        self.send_at(250)

    def send_at(self, rate, stated=None, stamped=None):
        self.rate, self.stated, self.stamped = rate, stated or rate, stamped or rate
        both_uv = [simulate_wearer(60, rate, spell_s=8, seed=seed)[0] for seed in (1, 2)]
        self.values = np.column_stack([x - x.mean() for x in both_uv])

    def now_s(self):
        return self.now / 20

    def open(self):
        return Description(self.stated, [Channel("O1", "uV"), Channel("Fp1", "uV")])

    def read(self):
        self.now += 1 + 20 * self.sleeps.get(self.now_s(), 0)
        indices = np.arange(self.sent, int(self.now_s() * self.rate))[: self.most_rows]
        self.sent += len(indices)
        return Rows(self.values[indices % len(self.values)], indices / self.stamped)

    def close(self):
        pass


@pytest.fixture
def sender(monkeypatch):
    made = Sender()
    monkeypatch.setattr(link, "continuous_s", made.now_s)
    monkeypatch.setattr(lsl_source, "LslSource", lambda name: made)
    return made


@pytest.fixture
def run(cli, sender):
    def stream(seconds, *words):
        words = ("--from-lsl=x", "--channel=O1", "--events", "--json", *words)
        code, out, err = cli("stream", "--seconds", seconds, *words)
        assert code == 0, err
        events = [json.loads(line) for line in out.splitlines()]
        return SimpleNamespace(
            of=lambda kind: [event for event in events if event["kind"] == kind],
            fired_s=[e["time_s"] for e in events if e["kind"] == "output" and e["on"]],
            summary=events[-1],
            shown=err,
        )

    return stream


@pytest.mark.parametrize("most_rows", [10**6, 500, 30])
@pytest.mark.parametrize("asleep_s", [22, 29])
def test_a_backlog_is_recorded_and_only_the_next_closing_fires(sender, run, most_rows, asleep_s):
    sender.sleeps, sender.most_rows = {5.0: asleep_s}, most_rows
    found = run(62)
    assert found.summary["samples_lost"] == 0 and "nothing fires on a backlog" in found.shown
    assert found.fired_s and min(found.fired_s) > 40


def test_a_source_that_paused_with_the_computer_is_trusted_again(sender, run, monkeypatch):
    monkeypatch.setattr(link, "continuous_s", lambda: sender.now_s() + 900 * (sender.now > 200))
    assert [round(time_s / 8) for time_s in run(30).fired_s][-1] == 3


@pytest.mark.parametrize(("true", "stated"), [(125, 250), (250, 125), (200, 256)])
def test_a_rate_that_the_stamps_give_away_is_named_and_put_right(
    sender, run, tmp_path, true, stated
):
    sender.send_at(true, stated)
    found = run(15, "--out", tmp_path / "a.csv")
    assert f"states {stated} Hz, but sends {true} Hz" in found.shown
    assert len(found.fired_s) == 1 and 8 < found.fired_s[0] < 13
    recording = shuteye.read(tmp_path / "a.csv")
    assert recording.rate == true
    assert_allclose(recording.samples_uv, sender.values[: 15 * true, 0], atol=0.02)


@pytest.mark.parametrize(("true", "stated", "name"), [(125, 250, "a.csv"), (500, 250, "a.bdf")])
def test_a_rate_that_only_the_clock_gives_away_is_named_and_unknown(
    sender, run, tmp_path, true, stated, name
):
    sender.send_at(true, stated, stamped=stated)
    found = run(20 * true / stated, "--out", tmp_path / name)
    assert "states 250 Hz, but sends" in found.shown and not found.fired_s
    assert found.of("decision")[-1]["quality"] == "mistimed"
    assert found.summary["measured_rate_hz"] == pytest.approx(true, rel=0.02)
    with pytest.warns(shuteye.ShuteyeWarning, match="saved as 250 Hz, but came at"):
        shuteye.read(tmp_path / name, "O1")


def test_nan_in_one_electrode_stays_missing(sender, run, tmp_path):
    sender.values[300:312, 1] = np.nan
    found = run(3, "--forehead-channel=Fp1", "--out", tmp_path / "a.csv")
    assert (found.summary["values_missing"], found.summary["samples_lost"]) == (12, 0)
    assert "loose" not in found.shown and "nan" not in (tmp_path / "a.csv").read_text()
    assert sum(row[1] is None for e in found.of("samples") for row in e["samples_uv"]) == 12
    for column, name in enumerate(["O1", "Fp1"]):
        saved_uv = shuteye.read(tmp_path / "a.csv", name).samples_uv
        assert_allclose(saved_uv, sender.values[:750, column], atol=0.02)


def test_bdf_marks_where_one_electrode_was_missing(sender, run, tmp_path):
    sender.values[300:325, 1] = np.nan
    run(3, "--forehead-channel=Fp1", "--out", tmp_path / "a.bdf")
    saved = (tmp_path / "a.bdf").read_bytes()
    assert b"+1.200\x14marker Fp1 is missing" in saved and b"+1.300\x14marker Fp1 is back" in saved
    is_missing = [np.isnan(shuteye.read(tmp_path / "a.bdf", n).samples_uv) for n in ("O1", "Fp1")]
    assert not is_missing[0].any() and np.flatnonzero(is_missing[1]).tolist() == [*range(300, 325)]


def test_millivolts_get_the_note_that_files_get_unless_the_unit_is_given(sender, run):
    sender.values /= 1000
    assert "give --unit mV" in run(2).shown
    assert "--unit" not in run(2, "--unit=mV").shown


def test_an_offset_that_settles_is_neither_railed_nor_clipped(sender, run, tmp_path):
    sender.values += 230_000 - 180_000 * np.exp(-np.arange(len(sender.values)) / 500)[:, None]
    found = run(30, "--out", tmp_path / "a.bdf")
    assert found.of("decision")[-1]["state"] == "closed"
    assert_allclose(shuteye.read(tmp_path / "a.bdf").samples_uv, sender.values[:7500, 0], atol=0.1)


def test_the_range_grows_with_the_signal_unless_the_gain_is_given(sender, run, tmp_path):
    sender.values[500:] += 900_000
    run(4, "--out", tmp_path / "a.csv")
    assert shuteye.read(tmp_path / "a-2.csv").samples_uv[-1] == pytest.approx(900_000, abs=300)
    sender.now = sender.sent = 0
    assert run(4, "--set=gain=12").of("decision")[-1]["quality"] == "railed"


def test_off_the_head_nothing_fires_and_trouble_is_told(sender, run):
    hum_uv = 3000 * np.sin(2 * np.pi * 60 * np.arange(len(sender.values)) / 250)
    sender.values[:, 0] = hum_uv.clip(-1000, 999.5)
    found = run(25)
    (trouble,) = found.of("trouble")
    assert not found.fired_s and "railed (check the contact" in trouble["text"]
    assert (trouble["reason"], round(trouble["time_s"])) == ("unknown", 10)


def test_a_board_s_setting_gets_a_note_unless_it_is_a_file_s_default(run, tmp_path):
    (tmp_path / "a.toml").write_text('rate_hz = 250\nble_key = "space"\n')
    shown = run(0.5, "--config", tmp_path / "a.toml", "--set=bias=true").shown
    assert "ble_key means nothing for a headset; give --key" in shown
    assert "bias means nothing" in shown and "rate_hz" not in shown


def test_the_simulated_wearer_gives_two_closings_with_a_cue_between(cli, monkeypatch):
    clock, played = SimpleNamespace(now_s=0.0), []
    monkeypatch.setattr(sound, "start", played.append)
    for module in (link, simulated_source):
        monkeypatch.setattr(module, "continuous_s", lambda: clock.now_s)
    passing = SimpleNamespace(sleep=lambda _: setattr(clock, "now_s", clock.now_s + 0.1))
    monkeypatch.setattr(simulated_source, "time", passing)
    code, out, _ = cli("stream", "--simulate", "--set=output_closings=2", "--seconds=20")
    assert (code, len(played), out.count("output on")) == (0, 1, 1)
    assert out.index("first closing") < out.index("output on")


@pytest.mark.parametrize(
    ("board", "port", "remedy"), [("muse_2", None, "has Bluetooth"), ("cyton", "x", "port's name")]
)
def test_brainflow_s_remedy_suits_the_way_to_the_headset(monkeypatch, board, port, remedy):
    source = brainflow_source.BrainFlowSource(board, port)
    code = source._api.BrainFlowExitCodes.UNABLE_TO_OPEN_PORT_ERROR

    def refuse():
        raise source._api.BrainFlowError("no adapter", code.value)

    monkeypatch.setattr(source._shim, "prepare_session", refuse)
    with pytest.raises(shuteye.BoardError, match=remedy):
        source.open()
