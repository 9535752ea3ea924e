"""The real liblsl at both ends, with discovery confined to loopback."""

from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shuteye._live import lsl
from shuteye._live.lsl import Publisher


def subscribe(pylsl, name):
    (found,) = pylsl.resolve_byprop("name", name, timeout=30)
    inlet = pylsl.StreamInlet(found, recover=False)
    inlet.open_stream(30)
    return inlet


def pull(inlet, count):
    values, stamps_s = zip(*(inlet.pull_sample(30) for _ in range(count)), strict=True)
    return [value[0] for value in values], np.array(stamps_s)


def test_eeg_states_and_markers_arrive_with_even_stamps(pylsl, scripted, monkeypatch):
    board = scripted(speed=1.025, burst_s=0.5)
    board.dropped = set(range(6000, 6256))
    monkeypatch.setattr(pylsl, "local_clock", lambda: 1000 + board.now_s())
    stream = board.stream(seconds=30)
    with closing(Publisher(stream)) as publisher:
        publisher.publish(stream.poll() + board.follow(stream, 0.1))
        first = stream.timeline.index
        eeg, states, markers = (
            subscribe(pylsl, f"shuteye {name}") for name in ("EEG", "state", "markers")
        )
        marked_s = None
        while not stream.finished:
            publisher.publish(stream.poll())
            if marked_s is None and board.now_s() > 20:
                marked_s = 1000 + board.now_s()
                stream.mark("go")
        indices = np.r_[first:6000, 6256:7500]
        values_uv, stamps_s = pull(eeg, len(indices))
        texts, marker_stamps_s = pull(markers, 2)
        assert pull(states, 100)[0] == ["open"] * 100
        info = eeg.info(30)
        assert (info.type(), info.nominal_srate()) == ("EEG", 250)
        assert (info.get_channel_labels(), info.get_channel_units()) == (["ch1"], ["microvolts"])
    assert_array_equal(np.rint(np.array(values_uv) * 2**23 / 187500), indices)
    assert_allclose(np.diff(stamps_s) / np.diff(indices), 0.004, rtol=0.051)
    assert_allclose(stamps_s[3000:], 1000 + indices[3000:] / board.rate, rtol=0, atol=0.025)
    assert texts == ["marker go", "gap 256"]
    assert marker_stamps_s[0] == pytest.approx(marked_s, abs=0.02)


def test_the_lsl_option_publishes_until_the_verb_ends(pylsl, cli, attach, scripted):
    board, inlets = attach(scripted()), []
    read = board.read

    def read_and_listen():
        if board.index > 100 and not inlets:
            inlets.append(subscribe(pylsl, "shuteye EEG"))
        elif board.index > 200 and len(inlets) == 1:
            inlets.append(pull(inlets[0], 31)[0])
        return read()

    board.read = read_and_listen
    assert cli("stream", "--lsl", "--seconds", 2)[0] == 0
    assert_allclose(np.diff(inlets[1]), 187500 / 2**23, rtol=1e-3)
    assert not pylsl.resolve_byprop("name", "shuteye EEG", timeout=0.3)


@pytest.mark.parametrize("config", [None, "named", "lsl_api.cfg", "lsl_api/lsl_api.cfg"])
def test_liblsl_is_silenced_only_if_that_overrules_no_config(config, monkeypatch, tmp_path):
    given = []
    library = SimpleNamespace(set_config_content=given.append)
    monkeypatch.setattr(lsl, "import_extra", lambda *_: library)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("LSLAPICFG", raising=False)
    (tmp_path / "lsl_api").mkdir()
    if config:
        (tmp_path / config).touch()
    if config == "named":
        monkeypatch.setenv("LSLAPICFG", config)
    assert lsl.load_pylsl() is library
    assert given == ([] if config else ["[log]\nlevel = -3\n"])
