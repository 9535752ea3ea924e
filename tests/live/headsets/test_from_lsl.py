"""The real liblsl as a source, confined to loopback."""

import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import shuteye
from shuteye._live.headsets import lsl_source
from shuteye._live.headsets.lsl_source import LslSource
from shuteye._live.headsets.montage import Wishes
from shuteye._live.headsets.stream import HeadsetStream


def outlet(pylsl, name, kind="EEG", unit="-3"):
    info = pylsl.StreamInfo(name, kind, 2, 256, "float32", f"{name} {kind}")
    channels = info.desc().append_child("channels")
    for label in ("AF7", "TP9"):
        channel = channels.append_child("channel")
        channel.append_child_value("label", label).append_child_value("unit", unit)
    return pylsl.StreamOutlet(info)


def send(sender, indices):
    millivolts = np.column_stack([-indices, indices]) / 1000
    sender.push_chunk(millivolts.tolist(), (1000 + indices / 256).tolist())


def poll_until(stream, is_done):
    events, deadline_s = [], time.monotonic() + 60
    while not is_done():
        assert time.monotonic() < deadline_s
        events += stream.poll()
    return events


def test_a_stream_is_found_scaled_counted_and_found_again(pylsl):
    sender, motion = outlet(pylsl, "Ann's Muse"), outlet(pylsl, "Ann's Muse", "ACC", "g")
    with closing(HeadsetStream(LslSource("Ann's Muse"), Wishes({}))) as stream:
        send(sender, np.r_[:300, 302:600])
        events = poll_until(stream, lambda: stream.timeline.index == 600)
        del sender, motion
        events += poll_until(stream, lambda: stream.link.trouble)
        sender = outlet(pylsl, "Ann's Muse")
        events += poll_until(stream, sender.have_consumers)
        send(sender, np.arange(64))
        events += poll_until(stream, lambda: stream.timeline.received == 662)
    lost, away = (event for event in events if event.kind == "gap")
    assert (lost.index, lost.count, lost.estimated) == (300, 2, False)
    assert (away.index, away.estimated, stream.reconnections) == (600, True, 1)
    blocks = [event for event in events if event.kind == "samples"]
    assert {block.names for block in blocks} == {("TP9",)}
    samples_uv = np.concatenate([block.samples_uv[:, 0] for block in blocks])
    assert_allclose(samples_uv, np.r_[:300, 302:600, :64], atol=0.02)


def test_a_wrong_name_gets_the_right_ones_and_markers_are_refused(pylsl, monkeypatch):
    monkeypatch.setattr("shuteye._live.headsets.lsl_source._SEARCHES", 1)
    markers = pylsl.StreamOutlet(pylsl.StreamInfo("keys", "Markers", 1, 0, "string", "keys"))
    with pytest.raises(shuteye.BoardError, match=r"called 'key'; name one of .*'keys'"):
        LslSource("key").open()
    with pytest.raises(shuteye.BoardError, match="name a stream of EEG"):
        LslSource("keys").open()
    del markers


def plain_outlet(pylsl, name, source_id):
    info = pylsl.StreamInfo(name, "EEG", 2, 256, "float32", source_id)
    channels = info.desc().append_child("channels")
    for label in ("Fp1", "O1"):
        channels.append_child("channel").append_child_value("name", label)
    return pylsl.StreamOutlet(info)


@pytest.mark.parametrize(("own_id", "other_id"), [("A", "B"), ("", "")])
def test_a_stranger_s_stream_of_the_same_name_is_never_joined(pylsl, own_id, other_id):
    name = f"Head{own_id}"
    own, source = plain_outlet(pylsl, name, own_id), LslSource(name)
    assert [channel.name for channel in source.open().channels] == ["Fp1", "O1"]
    other = plain_outlet(pylsl, name, other_id)
    own.push_sample([0, 0])
    while not len(source.read().values):
        pass
    source.close()
    del own
    with pytest.raises(shuteye.BoardError):
        source.open()
    assert not other.have_consumers()


def test_of_a_sender_s_old_and_new_outlets_it_takes_the_one_that_sends(pylsl, monkeypatch):
    old, source = plain_outlet(pylsl, "Twice", "A"), LslSource("Twice")
    source.open()
    source.close()
    new = plain_outlet(pylsl, "Twice", "A")

    def send_meanwhile(seconds):
        new.push_sample([7, 7])
        time.sleep(seconds)

    monkeypatch.setattr(lsl_source, "time", SimpleNamespace(sleep=send_meanwhile))
    with closing(source):
        source.open()
        assert source.read().values[0, 0] == 7
    del old
