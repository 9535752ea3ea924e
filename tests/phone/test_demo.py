"""The demo's board does as the real one does."""

import itertools
import json

import pytest

from output_cases import TICK_MS, each_output_case
from shuteye._config.settings import PRESETS
from shuteye_shared import calibration, config

RUN_OUTPUT = """async ([settings, states, tickMs]) => {
  const output = new (await import("./links/demo_output.js")).DemoOutput();
  const levels = JSON.parse(states).map((state, tick) => {
    output.follow(state, (tick * tickMs) / 1000, settings);
    return [output.isOn, output.awaitsSecond];
  });
  return JSON.stringify(levels);
}"""

CALIBRATE = """async ([seconds, settings, closedUv2]) => {
  const { DemoCalibration } = await import("./links/demo_calibration.js");
  const [calibration, reports] = [new DemoCalibration(seconds, settings), []];
  do {
    const { phase, closing } = calibration.progress;
    reports.push(`${phase} ${closing}`);
    calibration.add(phase === "closed" ? closedUv2[closing - 1] : 5);
  } while (calibration.advance(100));
  return [reports, calibration.finish(settings).report, settings];
}"""


@each_output_case
def test_the_output(javascript, case):
    # As text, because Playwright is slow with long lists.
    levels = javascript(RUN_OUTPUT, [case.settings, json.dumps(case.states), TICK_MS])
    case.check(json.loads(levels))


@pytest.mark.parametrize(
    ("seconds", "method"), [(25, "cissa"), (8, "cissa"), (60, "cissa"), (25, "ssa")]
)
def test_the_spells_of_a_calibration(javascript, seconds, method):
    state_s = seconds + 4  # the board adds time to follow the cues
    closings = calibration.closings_in(state_s) if method == "cissa" else 1
    spell_s = pytest.approx(state_s / closings, abs=0.099)
    settings = config.defaults() | {"method": method}
    reports, result, _ = javascript(CALIBRATE, [seconds, settings, [300, 5, *[300] * closings]])
    assert [(report, len(list(same)) / 10) for report, same in itertools.groupby(reports)] == [
        (f"{phase} {closing}", spell_s)
        for closing in range(1, closings + 1)
        for phase in ("open", "closed")
    ]
    counts = {"closings": closings, "closings_seen": closings - 1} if method == "cissa" else {}
    assert result == {"phase": "done"} | counts


@pytest.mark.parametrize(
    ("before", "is_kept"),
    [
        (PRESETS["cautious"], True),
        ({"sensitivity": 1.3, "hysteresis": 2, "open_hold_s": 1}, True),
        ({"hysteresis": 1.65, "close_hold_s": 0.5, "open_hold_s": 3}, False),
    ],
)
def test_a_calibration_keeps_what_the_wearer_chose(javascript, before, is_kept):
    _, _, after = javascript(CALIBRATE, [8, config.defaults() | before, [300, 300]])
    assert after | calibration.SETTINGS | (before if is_kept else {}) == after


def test_a_calibration_that_fails_changes_nothing(javascript):
    _, result, after = javascript(CALIBRATE, [8, config.defaults(), [5, 5]])
    assert (result["phase"], result["closings_seen"], after) == ("failed", 0, config.defaults())
