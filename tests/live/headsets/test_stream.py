"""A scripted headset, on a clock of its own: decisions, gaps, reconnection, files, calibration."""

import json
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import shuteye
from shuteye._cli.terminal import sound
from shuteye._config.config_file import load_file
from shuteye._core.errors import BoardError
from shuteye._io.read.reader import Channel
from shuteye._link.transport import LinkLost
from shuteye._live.headsets import link, lsl_source
from shuteye._live.headsets.montage import Wishes
from shuteye._live.headsets.source import Description, Rows
from shuteye._live.headsets.stream import HeadsetStream
from shuteye._methods.eyes.simulator import simulate_wearer

pytestmark = pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")

RATE = 256
EEG_UV = np.column_stack([simulate_wearer(40, RATE, spell_s=20, seed=s)[0] for s in (1, 2, 3)])
EEG_UV -= EEG_UV.mean(axis=0)


class Headset:
    name = "the test headset"

    def __init__(self):
        self.values, self.rate = EEG_UV.copy(), RATE
        self.channels = [Channel(name, "microvolts") for name in ("AF7", "TP9", "Cz")]
        self.index, self.dropped, self.away = 0, (), range(0)

    def now_s(self):
        return self.index / RATE

    def open(self):
        assert threading.current_thread().name == "headset" or not self.index
        if self.index in self.away:
            self.index += 32
            raise BoardError("it is out of range")
        return Description(self.rate, self.channels)

    def read(self):
        if self.index in self.away:
            raise LinkLost("it has gone")
        indices = np.setdiff1d(self.index + np.arange(32), self.dropped)
        self.index += 32
        return Rows(self.values[indices % len(self.values)], indices / RATE)

    def close(self):
        pass


@pytest.fixture
def headset(monkeypatch):
    """It is also what `--from-lsl` finds."""
    made = Headset()
    monkeypatch.setattr(link, "continuous_s", made.now_s)
    monkeypatch.setattr(link, "_OPEN_AGAIN_S", 0)
    monkeypatch.setattr(link, "_PAUSE_S", 0.001)
    monkeypatch.setattr(lsl_source, "LslSource", lambda name: made)
    return made


def run(headset, seconds, settings=None, **wishes):
    stream, events = HeadsetStream(headset, Wishes(settings or {}, **wishes), seconds), []
    while not stream.finished:
        events += stream.poll()
    stream.close()
    return stream, {
        kind: [event for event in events if event.kind == kind]
        for kind in ("samples", "decision", "gap", "notice", "output")
    }


@pytest.mark.parametrize("forehead", [None, "AF7"])
def test_the_decisions_are_those_of_detect_with_the_site_from_the_name(headset, forehead):
    headset.dropped = [1000, *range(2000, 2100)]
    headset.values[3000:3003] = np.nan
    _, events = run(headset, 26, {"sensitivity": 1.1}, forehead_channel=forehead)
    assert [(g.index, g.count) for g in events["gap"]] == [(1000, 1), (2000, 100), (3000, 3)]
    headset.values[headset.dropped] = np.nan
    front_uv, back_uv, _ = headset.values[: 26 * RATE].T
    settings = {"site": "back", "sensitivity": 1.1}
    expected = shuteye.detect(back_uv, RATE, settings, forehead=front_uv if forehead else None)
    live = events["decision"]
    assert [(d.state, d.quality) for d in live] == [(d.state, d.quality) for d in expected]
    assert_allclose([d.time_s for d in live], [d.time_s for d in expected], atol=1e-6)
    assert_allclose(live[-1].threshold_uv2, expected[-1].threshold_uv2, rtol=0.01)
    assert live[-1].state == "closed" and events["output"][-1].on
    assert "using 'TP9' (channel 2 of 3)" in events["notice"][0].text


def test_a_headset_that_comes_back_gives_an_estimated_gap_and_goes_on_deciding(headset):
    headset.away = range(24 * RATE, 28 * RATE)
    stream, events = run(headset, 34, channel="TP9")
    (gap,) = events["gap"]
    assert gap.estimated and (gap.index, gap.count) == (24 * RATE, pytest.approx(4 * RATE, abs=2))
    gone, back = events["notice"]
    assert "it has gone" in gone.text and "connected again" in back.text
    during = {(d.state, d.quality) for d in events["decision"] if 24 <= d.time_s < 27.9}
    assert during == {("unknown", "offline")}
    assert [(o.on, round(o.time_s)) for o in events["output"]][-2] == (False, 24)
    assert (stream.reconnections, stream.decision.state) == (1, "closed")


def test_one_that_falls_silent_is_opened_again_and_may_have_changed(headset):
    headset.dropped = range(RATE, 7 * RATE)
    stream = HeadsetStream(headset, Wishes({}, channel="TP9"), 9)
    headset.channels = headset.channels[1:] + headset.channels[:1]
    events = []
    while not stream.finished:
        events += stream.poll()
    blocks = [event for event in events if event.kind == "samples"]
    assert (blocks[0].channels, blocks[-1].channels) == ((2,), (1,))
    assert stream.timeline.lost == pytest.approx(6 * RATE, abs=2)
    assert stream.reconnections == 1


def test_a_sender_s_clock_that_leaps_a_day_is_no_gap_of_a_day(headset):
    read = headset.read
    headset.read = lambda: (r := read())._replace(stamps_s=r.stamps_s + 86400 * (r.stamps_s > 1))
    stream, _ = run(headset, 3)
    assert stream.timeline.gaps == 1 and stream.timeline.lost < RATE / 2


@pytest.mark.parametrize(
    ("column", "value", "name"),
    [(0, np.nan, "forehead electrode (AF7)"), (1, 0, "back electrode (TP9)")],
)
def test_when_one_electrode_is_lost_the_other_carries_on(headset, column, value, name):
    headset.values[5 * RATE :, column] = value
    stream, events = run(headset, 10, channel="2", forehead_channel="1")
    (notice,) = events["notice"]
    assert name in notice.text and "loose" in notice.text
    assert (stream.timeline.lost, stream.decision.quality) == (0, "good")


@pytest.mark.parametrize("suffix", [".bdf", ".csv"])
def test_a_recording_reads_back_with_its_names_gaps_and_offset(cli, headset, tmp_path, suffix):
    headset.values += [0, 250_000, 0]
    headset.channels[2] = Channel('=cmd|"é,\n', "mV")
    headset.values[:, 2] /= 1000
    headset.dropped = range(301, 306)
    path = tmp_path / f"a{suffix}"
    code, out, _ = cli("record", "--from-lsl=x", "--all-channels", "--seconds=2.5", "--out", path)
    assert code == 0 and "gap of 5 samples" in out
    headset.values[301:306] = np.nan
    recording = shuteye.read(path)
    assert (recording.channel, recording.rate) == ("TP9", RATE)
    assert_allclose(recording.samples_uv, headset.values[:640, 1], rtol=0, atol=0.11)
    assert_allclose(shuteye.read(path, "cmd").samples_uv, headset.values[:640, 2] * 1e3, atol=0.11)


def test_volts_are_refused_until_the_unit_is_given(cli, headset):
    headset.values /= 1e6
    headset.channels = [Channel("")] * 3
    assert "look like volts; give --unit V" in cli("stream", "--from-lsl=x", "--seconds=1")[2]
    headset.index = 0
    _, events = run(headset, 1, unit="V")
    assert_array_equal(events["samples"][0].names, ["ch1"])
    assert_allclose(events["samples"][0].samples_uv[:, 0], EEG_UV[:32, 0], atol=0.012)


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["--channel", "O1"], "one of 'AF7', 'TP9', 'Cz'"),
        (["--channel", "1", "--forehead-channel", "af7"], "name two channels"),
        (["--channel", "Cz"], "in 'g', not in volts"),
        (["--set", "channel=2"], "give --channel"),
        (["--port", "COM3"], "more than one source"),
        (["--brainflow-option", "a=b"], "needs --brainflow"),
    ],
)
def test_options_that_make_no_sense(cli, headset, words, remedy):
    headset.channels[2] = Channel("Cz", "g")
    code, _, err = cli("stream", "--from-lsl", "x", *words)
    assert code == 1 and remedy in err and err.count("\n") == 1


def test_a_guided_calibration_is_stored_in_a_file_that_stream_takes(
    cli, headset, monkeypatch, tmp_path
):
    def hear(notes_hz):
        start = 20 * RATE if notes_hz[0] > notes_hz[-1] else 0
        headset.values = np.roll(EEG_UV, headset.index - start, axis=0)

    monkeypatch.setattr(sound, "play", hear)
    source, path = ("--from-lsl=x", "--forehead-channel=AF7"), tmp_path / "mine.toml"
    code, out, _ = cli("calibrate", *source, "--seconds=15", "--out", path, "--json")
    figures = json.loads(out)
    assert code == 0 and figures["accuracy"] > 0.8 and not figures["stored_on_board"]
    assert load_file(path).items() >= figures["settings"].items()
    headset.index, headset.values = 0, EEG_UV
    code, out, _ = cli("stream", *source, "--config", path, "--seconds=25", "--json")
    assert (code, json.loads(out)["state"]) == (0, "closed")
