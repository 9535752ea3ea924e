import time

import numpy as np
import pytest

from shuteye._core.stream_setup import StreamSetup
from shuteye._link.messages import SamplesMessage
from shuteye._live import timeline
from shuteye._live.sample_clock import SampleClock

SETUP = StreamSetup(250, (1,), ("ch1",), 187500, 1, 0, {}, {})


def frame(index, arrived_s):
    return SamplesMessage(index, 1, False, np.zeros((25, 1), np.int32), arrived_s)


def gap_after_a_suspend(monkeypatch, slept_s, board_index):
    """The board has counted 100 s when the computer sleeps, which its monotonic clock omits."""
    monkeypatch.setattr(timeline, "time_asleep_s", lambda: 0.0)
    line = timeline.Timeline(SETUP, 0.0, None)
    line.rejoin(frame(25_000, 0.1), SETUP, 25_000, 0.1)
    line.add(frame(25_000, 0.1))
    monkeypatch.setattr(timeline, "time_asleep_s", lambda: slept_s)
    (gap,) = line.rejoin(frame(board_index, 2.2), SETUP, board_index, 2.2)
    return gap


def test_a_board_that_ran_on_through_a_suspend_gives_the_exact_gap(monkeypatch):
    gap = gap_after_a_suspend(monkeypatch, 600, 25_025 + 602 * 250)
    assert (gap.count, gap.estimated) == (602 * 250, False)


def test_the_gap_of_a_board_that_rebooted_during_a_suspend_includes_the_sleep(monkeypatch):
    gap = gap_after_a_suspend(monkeypatch, 600, 100)
    assert gap.estimated and gap.duration_s == pytest.approx(602, abs=0.05)


def test_setting_the_computer_s_clock_is_no_suspend(monkeypatch):
    line = timeline.Timeline(SETUP, 0.0, None)
    line.rejoin(frame(25_000, 0.1), SETUP, 25_000, 0.1)
    line.add(frame(25_000, 0.1))
    tomorrow_s = time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow_s)
    (gap,) = line.rejoin(frame(100, 2.2), SETUP, 100, 2.2)
    assert gap.duration_s == pytest.approx(2, abs=0.5)


def test_a_late_start_tilts_the_clock_by_no_more_than_an_oscillator_can():
    clock = SampleClock(0.0)
    for time_s in np.arange(0, 4, 0.1):
        clock.observe(time_s, 1.2 * time_s)
    assert clock.host_s(1) - clock.host_s(0) == pytest.approx(1.03)
