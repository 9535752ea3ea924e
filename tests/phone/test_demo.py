"""The demo's board does as the real one does."""

import json

from output_cases import TICK_MS, each_output_case

RUN_OUTPUT = """async ([settings, states, tickMs]) => {
  const output = new (await import("./links/demo_output.js")).DemoOutput();
  const levels = JSON.parse(states).map((state, tick) => {
    output.follow(state, (tick * tickMs) / 1000, settings);
    return [output.isOn, output.awaitsSecond];
  });
  return JSON.stringify(levels);
}"""


@each_output_case
def test_the_output(javascript, case):
    # As text, because Playwright is slow with long lists.
    levels = javascript(RUN_OUTPUT, [case.settings, json.dumps(case.states), TICK_MS])
    case.check(json.loads(levels))
