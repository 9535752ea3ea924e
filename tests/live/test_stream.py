"""Gaps, times and states, whatever happens to the link or the board."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import shuteye
from shuteye._live.sample_clock import SampleClock
from shuteye._virtual.electrodes import ElectrodeSignal
from shuteye_shared import protocol


def of(kind, events):
    return [event for event in events if event.kind == kind]


def slips(events):
    """For each sample of the ramp, how far its index is from its true one."""
    blocks = of("samples", events)
    indices = np.concatenate([b.index + np.arange(len(b.counts)) for b in blocks])
    true = np.rint(np.concatenate([b.samples_uv[:, 0] for b in blocks]))
    return true - true[0] - indices


def assert_every_sample_is_accounted_for(events):
    index = 0
    for event in events:
        if event.kind in ("samples", "gap"):
            assert event.index == index
            index += event.count if event.kind == "gap" else len(event.counts)


def alpha_wearer():
    time_s = np.arange(5000) / 250
    noise_uv = np.random.default_rng(0).normal(0, 3, len(time_s))
    return ElectrodeSignal(40 * np.sin(2 * np.pi * 10 * time_s) + noise_uv, 250)


def test_bursts_leave_times_4_ms_apart_and_256_lost_samples_are_a_gap(scripted):
    board = scripted(burst_s=0.5)
    board.dropped = set(range(1000, 1256))
    events = board.follow(board.stream(), 12)
    for block in of("samples", events):
        assert block.counts[0, 0] == block.index
        assert block.time_s == pytest.approx(0.004 * block.index, abs=1e-9)
    (gap,) = of("gap", events)
    assert (gap.index, gap.count, gap.duration_s, gap.estimated) == (1000, 256, 1.024, False)
    assert_every_sample_is_accounted_for(events)


@pytest.mark.parametrize(("speed", "burst_s"), [(0.975, 0), (0.995, 0.5), (1.005, 0), (1.025, 0.5)])
def test_an_hour_with_an_oscillator_that_is_off(scripted, speed, burst_s):
    board = scripted(speed, burst_s)
    stream = board.stream()
    errors, held = [], []
    for minute in range(60):
        events = board.follow(stream, 60)
        assert not of("gap", events)
        errors += [marker.index - float(marker.text) for marker in of("marker", events)]
        stream.mark(str(board.now_s() * board.rate))
        held.append(len(stream.timeline.clock._points) + len(stream._events))
        assert stream.measured_rate == pytest.approx(250 * speed, rel=3e-4), minute
    assert len(errors) == 59
    # Bursts leave few prompt frames, and then the link's own delay of up to 5 samples shows.
    assert np.abs(errors).max() <= (5 if burst_s else 1)
    assert max(held[3:]) <= held[2] + 1
    assert stream.timeline.received == board.index


def test_the_clock_follows_an_oscillator_that_warms_up():
    clock, host_s = SampleClock(0.0), 0.0
    for step in range(4800):
        host_s += 0.125 / (1 + 0.001 * step / 4800)
        clock.observe(0.125 * step, host_s)
    assert clock.speed == pytest.approx(1.001, abs=1.5e-4)
    assert clock.host_s(0.125 * step) == pytest.approx(host_s, abs=0.004)


@pytest.mark.parametrize("ppm", [-25_000, 25_000])
def test_the_firmware_on_an_oscillator_that_is_off(bench, ppm):
    board = bench(clock_ppm=ppm)
    stream = board.stream()
    events = board.follow(stream, 12)
    assert stream.measured_rate == pytest.approx(250 * (1 + ppm / 1e6), rel=2e-3)
    events += board.follow(stream, 20)  # the host's own fit needs 30 s to settle
    stream.mark("now")
    conversions = board.link.rig.report["conversions"]
    events += board.follow(stream, 0.5)
    assert not of("gap", events)
    assert stream.measured_rate == pytest.approx(250 * (1 + ppm / 1e6), rel=2e-3)
    first_conversion = round(of("samples", events)[0].samples_uv[0, 0]) + 1
    assert first_conversion + of("marker", events)[0].index == pytest.approx(conversions, abs=5)


@pytest.mark.parametrize("lease_s", [2, 30])
def test_a_host_that_stops_reading_resumes_and_reports_its_loss(bench, lease_s):
    board = bench()
    stream = board.stream(all_channels=True, lease_s=lease_s)
    events = board.follow(stream, 1.5)
    board.go_unread(5.5)
    assert stream.state == "unknown"
    events += board.follow(stream, 2)
    (gap,) = of("gap", events)
    assert not gap.estimated
    assert 4.5 < gap.duration_s < 6.5
    assert events.index(gap) < events.index(of("samples", events)[-5])
    assert not slips(events).any()
    assert (stream.timeline.lost, stream.reconnections) == (gap.count, 0)


@pytest.mark.parametrize("breaks", [True, False], ids=["broken", "silent"])
def test_a_link_that_comes_back_gives_an_exact_gap(bench, breaks):
    board = bench()
    stream = board.stream()
    events = board.follow(stream, 1)
    calibration = {"do": "configure", "settings": {"sensitivity": 2.0}}  # the chip runs on
    board.link.rig.run(0.1, protocol.encode_json(protocol.COMMAND, calibration))
    board.unplug(6 - 4 * breaks)
    board.broken = breaks
    events += board.follow(stream, 8 - 4 * breaks)
    assert {gap.estimated for gap in of("gap", events)} == {False}
    assert stream.link.info["settings"]["sensitivity"] == 2
    assert not slips(events).any()
    assert stream.reconnections == 1
    assert "connected again" in of("notice", events)[-1].text
    assert_every_sample_is_accounted_for(events)


def test_closed_becomes_unknown_during_a_fault_and_a_lost_link(bench):
    board = bench(alpha_wearer())
    stream = board.stream()
    board.follow(stream, 4)
    assert stream.state == "closed"
    board.link.events = {"drdy_cut": True}
    events = board.follow(stream, 1)
    assert (stream.state, stream.decision.quality) == ("unknown", "fault")
    assert "DRDY" in of("notice", events)[0].text
    board.link.events = {"drdy_cut": False}
    events = board.follow(stream, 5)
    assert [gap.estimated for gap in of("gap", events)] == [True]
    assert (stream.state, stream.fault) == ("closed", None)
    board.unplug(5)
    (decision,) = of("decision", stream.poll())
    assert (decision.state, decision.quality, stream.state) == ("unknown", "offline", "unknown")


@pytest.mark.parametrize(
    ("up_s", "away_s"), [(3, 0), (3, 1), (1.5, 4)], ids=["same link", "lower", "higher index"]
)
def test_a_reboot_gives_an_estimated_gap(bench, up_s, away_s):
    board = bench()
    stream = board.stream()
    events = board.follow(stream, up_s)
    behind_s = stream.link.now_s() - stream.timeline.time_s
    board.boot()
    if away_s:
        board.unplug(away_s)
    events += board.follow(stream, away_s + 3)
    (gap,) = of("gap", events)
    assert gap.estimated
    assert stream.link.now_s() - stream.timeline.time_s == pytest.approx(behind_s, abs=0.3)
    assert_every_sample_is_accounted_for(events)


def test_another_board_with_a_long_uptime_is_no_gap_of_years(scripted):
    board = scripted()
    stream = board.stream()
    board.follow(stream, 2)
    board.first_index = 2**40
    (gap,) = of("gap", board.follow(stream, 2))
    assert gap.estimated
    assert gap.duration_s < 0.1


def test_settings_changed_by_another_host_are_noticed_before_any_sample_is_scaled(bench):
    board = bench(ElectrodeSignal(np.full(250, 1000.0), 250))
    stream = board.stream()
    events = board.follow(stream, 1)
    command = {"do": "configure", "settings": {"gain": 6, "rate_hz": 500}}
    board.write(protocol.encode_json(protocol.COMMAND, command))
    events += board.follow(stream, 2)
    blocks = of("samples", events)
    assert (blocks[0].rate, blocks[-1].rate) == (250, 500)
    assert_allclose(np.concatenate([block.samples_uv for block in blocks]), 1000, atol=1)
    assert [gap.estimated for gap in of("gap", events) if gap.count > 1] == [True]
    elapsed_s = blocks[-1].time_s - blocks[-2].time_s
    assert elapsed_s == pytest.approx((blocks[-1].index - blocks[-2].index) / 500)
    assert blocks[-1].time_s == pytest.approx(3, abs=0.4)


def test_settings_that_no_longer_allow_all_channels_are_an_error(bench):
    board = bench()
    stream = board.stream(all_channels=True)
    board.follow(stream, 1)
    board.boot({"rate_hz": 500})
    board.unplug(0.5)
    with pytest.raises(shuteye.BoardError, match="rate_hz=250"):
        board.follow(stream, 5)


def test_the_board_s_own_figure_for_its_rate_serves_at_first(scripted):
    board = scripted()
    board.status = {"measured_rate_hz": 251.5}
    stream = board.stream()
    board.follow(stream, 12)
    assert stream.measured_rate == 251.5
    board.follow(stream, 20)
    assert stream.measured_rate == pytest.approx(250, rel=2e-3)


def test_seconds_end_a_stream_whose_board_never_comes_back(bench):
    board = bench()
    stream = board.stream(seconds=2)
    events = board.follow(stream, 1)
    board.unplug(1000)
    events += board.follow(stream, 10)
    assert stream.finished
    assert [gap.estimated for gap in of("gap", events)] == [True]
    assert stream.timeline.received + stream.timeline.lost == 500


def test_connect(scripted, attach):
    attach(scripted()).state = protocol.CLOSED
    events = []
    with shuteye.connect() as board:
        assert (board.state, board.measured_rate) == ("unknown", None)
        for event in board:
            events.append(event)
            if len(events) == 20:
                board.mark("a\nb")
            if event.time_s > 10:
                break
        assert board.state == "closed"
        assert board.measured_rate == pytest.approx(250, rel=2e-3)
        for bad in ("", " \n", "x" * 101, 5):
            with pytest.raises(shuteye.InputError, match="1 to 100 bytes"):
                board.mark(bad)
    assert [marker.text for marker in of("marker", events)] == ["a b"]
    block = of("samples", events)[1]
    assert (block.rate, block.channels) == (250, (1,))
    assert_array_equal(block.samples_uv[:, 0], np.arange(31, 62) * 187500 / 2**23)
    assert (board.state, list(board)) == ("unknown", [])


def test_connect_names_what_is_wrong(tmp_path):
    with pytest.raises(shuteye.BoardError, match="no such port"):
        shuteye.connect(tmp_path / "tty")
    with pytest.raises(shuteye.InputError, match="port is 3"):
        shuteye.connect(3)
