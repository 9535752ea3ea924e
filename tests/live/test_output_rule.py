"""The output's rule in the firmware and on the host: against the table, and against each other."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from output_cases import TICK_MS, each_output_case, edges_s
from shuteye._live.output_switch import OutputSwitch
from shuteye_shared import config, protocol

DECISION_TICKS = 32


@pytest.fixture(scope="module")
def panel_class():
    """The firmware's own file. With no pins it needs nothing of `machine` or `time`."""
    path = Path(__file__).parents[2] / "firmware" / "shuteye_firmware" / "panel.py"
    stand_ins = {"machine": mock.Mock(), "time": mock.Mock()}
    stand_ins["micropython"] = SimpleNamespace(const=int)
    with mock.patch.dict(sys.modules, stand_ins):
        return runpy.run_path(str(path))["Panel"]


def run_panel(panel, settings, states):
    for state in states:
        panel.tell(protocol.STATES.index(state))
        panel.update(TICK_MS, settings, False)
        yield panel.output_on, panel.awaits_second


def run_host(settings, states):
    switch, is_on = OutputSwitch(settings), False
    for tick, state in enumerate(states):
        now_s = tick * TICK_MS / 1000
        for _, on in switch.advance(now_s) + switch.tell(state, now_s):
            assert on != is_on
            is_on = on
        yield is_on, switch.awaits_second


@each_output_case
def test_the_firmware(panel_class, case):
    case.check(run_panel(panel_class({"pins": {}}), case.settings, case.states))


@each_output_case
def test_the_host(case):
    case.check(run_host(case.settings, case.states))


def test_a_board_that_lacks_the_setting_fires_on_one_closing():
    settings = config.defaults()
    del settings["output_closings"]
    assert OutputSwitch(settings).tell("closed", 1) == [(1, True)]


# Times are chosen so that no two fall on one tick, where the pin's own result is a toss-up.
@given(
    spells=st.lists(st.tuples(st.sampled_from(protocol.STATES), st.integers(1, 22)), max_size=14),
    mode=st.sampled_from(["follow", "pulse", "toggle"]),
    after_s=st.sampled_from([0, 0.6, 2]),
    pulse_s=st.sampled_from([0.05, 0.45, 4.15]),
    closings=st.sampled_from([1, 2]),
)
@example([("open", 9), ("closed", 2), ("open", 4), ("closed", 2)], "toggle", 0, 0.05, 1)
@example([("open", 12), ("closed", 2), ("open", 3), ("closed", 2)] * 2, "toggle", 0, 0.05, 1)
@example([("open", 12), ("closed", 2), ("open", 4), ("closed", 14)] * 2, "pulse", 0, 4.15, 1)
@example([("open", 12), ("closed", 2), ("open", 4), ("closed", 2)] * 2, "pulse", 0, 4.15, 2)
@example([("open", 12), ("unknown", 2), ("closed", 9), ("unknown", 1)] * 2, "toggle", 2, 0.05, 1)
def test_the_host_s_rule_is_the_panel_s(panel_class, spells, mode, after_s, pulse_s, closings):
    settings = config.defaults() | {"output_mode": mode, "output_closings": closings}
    settings |= {"output_after_s": after_s, "output_pulse_s": pulse_s}
    states = [state for state, steps in spells for _ in range(steps * DECISION_TICKS)] + ["unknown"]
    by_panel = zip(*run_panel(panel_class({"pins": {}}), settings, states), strict=True)
    by_host = zip(*run_host(settings, states), strict=True)
    for expected, found in zip(by_panel, by_host, strict=True):
        assert edges_s(found) == pytest.approx(edges_s(expected), abs=0.021)
