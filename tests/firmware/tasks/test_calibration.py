import itertools

import numpy as np
import pytest

import shuteye
from rig_link import connect, listen, of_kind
from shuteye._config.settings import PRESETS
from shuteye._core.errors import BoardError
from shuteye._device.validation import compare
from shuteye._link.configuring import configure_board
from shuteye._link.messages import StatusMessage
from shuteye._methods.eyes.discriminant import Examples, fit_numbers, held_out_separation
from shuteye._methods.eyes.tables import shipped_tables
from shuteye._virtual.electrodes import simulated_wearer
from shuteye_shared import config, protocol
from shuteye_shared.calibration import decode


def reports(heard):
    return [status.fields["calibration"] for status in of_kind(heard, StatusMessage)]


def is_loaded(rig):
    code = "import shuteye_firmware as p; print(*dir(p.tasks), *dir(p.analyse), *sys.modules)"
    names = rig.runtime.execute(code).replace("shuteye_firmware.tasks.", "").split()
    return any(
        name == "calibration"
        or name.endswith(("learned_sums", "learned_fit", "band_sums", "band_fit", "mean_closing"))
        for name in names
    )


def test_a_long_press_calibrates_with_no_host_and_the_result_outlasts_the_power(make_rig, eyes):
    spells = [("open", 3)] + [("open", 5.85), ("closed", 5.85)] * 6
    chosen = PRESETS["cautious"] | {"sensitivity": 1.2}
    rig = make_rig(eyes(*spells), chosen | {"beta_weight": 2})
    rig.run(1)
    rig.run(2.2, button_down=True)
    rig.run(5, button_down=False)
    lit_since_us, lit = rig.report["pin_changes"]["led"][-1]
    assert lit and lit_since_us < 3.3e6
    rig.run(52)
    assert rig.report["pin_changes"]["output"][-1] == [0, 0]
    rig.run(3)
    rig.run(0.1, power_cycle=True)
    settings = connect(rig).settings
    assert (chosen | {"threshold_rule": "learned"}).items() <= settings.items()
    assert settings["calibration"].startswith("1-any-") and settings["calibrated_on"] == "ch1"
    decisions = shuteye.detect(eyes(("open", 8), ("closed", 8)).take(4000, 250), 250, settings)
    assert [state for state, _ in itertools.groupby(d.state for d in decisions)][1:] == [
        "open",
        "closed",
    ]


@pytest.mark.parametrize(
    ("runtime", "method", "closings"), [("micropython", "ssa", 1), ("cpython", "cissa", 2)]
)
def test_the_command_publishes_each_phase_and_the_result(make_rig, runtime, method, closings):
    rig = make_rig(simulated_wearer(), {"method": method}, runtime=runtime)
    client = connect(rig)
    client.subscribe("none")
    client.request("calibrate", seconds=8)
    seen = [report for report in reports(listen(client, 25.5)) if report]
    phases = [phase for phase, _ in itertools.groupby(r["phase"] for r in seen)]
    assert phases == ["open", "closed"] * closings + ["done"]
    countdown = [r["seconds_left"] for r in seen if (r["phase"], r.get("closing")) == ("closed", 1)]
    assert countdown == sorted(countdown, reverse=True) and countdown[0] == 12 / closings
    assert seen[-1]["separation"] > 3 and seen[-1]["accuracy"] > 0.9
    assert client.request("info")["settings"] != config.defaults() | {"method": method}
    assert not is_loaded(rig)


@pytest.mark.parametrize("gain", [1, -1])
def test_it_learns_the_lids_sign_and_then_agrees_with_the_reference(make_rig, gain):
    rig = make_rig(simulated_wearer(6), {"forehead_channel": 2})
    client = connect(rig)
    client.subscribe("none")
    client.request("calibrate")
    result = reports(listen(client, 60, gain_factor=gain))[-1]
    assert (result["phase"], result["closings_seen"], result["closings"]) == ("done", 5, 5)
    assert 0.5 < result["delay_s"] < 2
    client = connect(rig)
    assert client.settings["lid_sign"] == gain
    comparison = compare(client, 20)
    assert comparison.failure() is None and comparison.figures()["max_output_error"] < 1e-3
    assert {"open", "closed"} <= {decision.state for decision in comparison.board}


def reported_delay_s(rig, **events):
    client = connect(rig)
    client.subscribe("none")
    client.request("calibrate", seconds=8)
    return reports(listen(client, 25.5, **events))[-1]["delay_s"]


def test_the_delay_holds_the_wearers_reaction_and_the_presets_wait(make_rig, eyes):
    def delay_s(reaction_s, settings):
        wearer = eyes(("open", 6.4 + reaction_s), *[("closed", 6), ("open", 6)] * 2)
        return reported_delay_s(make_rig(wearer, settings, runtime="cpython"))

    prompt_s = delay_s(0, {})
    assert 0.5 < prompt_s < 1.5
    assert delay_s(1, {}) == pytest.approx(prompt_s + 1, abs=0.26)
    assert delay_s(0, {"close_hold_s": 1.25}) == pytest.approx(prompt_s + 1, abs=0.26)
    assert delay_s(0, {"close_hold_s": 5}) is None


def test_an_inverted_forehead_has_the_same_delay(make_rig):
    rigs = [make_rig(simulated_wearer(), {"forehead_channel": 2}, runtime="cpython") for _ in "ab"]
    assert reported_delay_s(rigs[0]) == reported_delay_s(rigs[1], gain_factor=-1) < 2


@pytest.mark.parametrize(
    ("spells", "events", "advice"),
    [
        ([("open", 30)], {}, "hard to tell apart"),
        (
            [("closed", 6.3), ("open", 6)] + [("closed", 6), ("open", 6)] * 2,
            {},
            "hard to tell apart",
        ),
        ([("open", 30)], {"electrode_off": True}, "eyes-open signal was disconnected"),
        ([("open", 30)], {"chip_reset": True}, "lost its settings"),
    ],
)
def test_a_bad_result_is_not_stored(make_rig, eyes, spells, events, advice):
    client = connect(make_rig(eyes(*spells)))
    client.subscribe("none")
    client.request("calibrate", seconds=8)
    result = reports(listen(client, 2 if "chip_reset" in events else 25.5, **events))[-1]
    assert result["phase"] == "failed" and advice in result["advice"]
    assert not result.get("closings_seen") and "delay_s" not in result
    assert client.request("info")["settings"] == config.defaults()


def test_a_short_press_starts_nothing_and_cancels_as_the_command_does(make_rig):
    rig = make_rig()
    client = connect(rig)
    client.subscribe("none")

    def press():
        listen(client, 0.3, button_down=True)
        return reports(listen(client, 1.1, button_down=False))[-1]

    assert press() is None
    client.request("calibrate")
    assert press() == {"phase": "cancelled"}
    client.request("calibrate")
    assert reports(listen(client, 1))[-1]["phase"] == "open"
    client.request("calibrate", cancel=True)
    assert reports(listen(client, 1))[-1] == {"phase": "cancelled"}
    with pytest.raises(BoardError, match=r"seconds is 2.*8 to 60"):
        client.request("calibrate", seconds=2)


def test_a_button_that_is_stuck_down_from_power_on_does_nothing(make_rig):
    rig = make_rig()
    rig.run(3, button_down=True)
    client = connect(rig)
    client.subscribe("none")
    assert set(reports(listen(client, 1.1))) == {None}


def test_loading_leaves_no_threshold_that_would_collect_while_sampling(make_rig):
    rig = make_rig()
    client = connect(rig)
    for command in ("ping", "calibrate"):
        client.request(command)
        assert rig.runtime.execute("import gc; print(gc.threshold())").strip() == "-1"


def test_closed_eyes_switch_nothing_while_it_runs(make_rig, eyes):
    rig = make_rig(eyes(("closed", 10)))
    connect(rig).request("calibrate")
    rig.run(6)
    assert [level for _, level in rig.report["pin_changes"]["output"]] == [0]


def test_a_pairing_window_does_not_take_the_led_from_it(make_rig):
    rig = make_rig()
    client = connect(rig)
    client.request("calibrate")
    client.request("pair")
    before = list(rig.report["pin_changes"]["led"])
    listen(client, 3)
    assert rig.report["pin_changes"]["led"] == before and before[-1][1] == 1


@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
def test_the_board_fits_what_the_host_does_from_the_same_steps(make_rig, runtime):
    rng = np.random.default_rng(0)
    steps = rng.normal(3, 1, (2, 2, 40, 25)) @ (np.eye(25) + 0.1)  # electrode, state, step, feature
    steps[:, 1, :, 6:17] += 0.6
    runtime = make_rig(runtime=runtime).runtime
    runtime.execute(
        "import json\n"
        "from ulab import numpy as np\n"
        "from shuteye_firmware.analyse.learned_fit import finish\n"
        "from shuteye_firmware.analyse.learned_sums import Sums\n"
        "class Meter:\n"
        "    quality, good_steps = 0, 9\n"
        "    def __init__(self, row): self.features = np.array(row)\n"
        "def work(text):\n"
        "    fit = Sums(2, 2)\n"
        "    for closed, rows in enumerate(json.loads(text)):\n"
        "        for place, pair in enumerate(rows):\n"
        "            Meter.meters = [Meter(row) for row in pair]\n"
        "            fit.add(Meter, closed + 2 * (place >= 20), True)\n"
        "    settings = {'channel': 1, 'forehead_channel': 2}\n"
        "    return json.dumps(finish(settings, fit))"
    )
    changes, figures = runtime.call("work", steps.transpose(1, 2, 0, 3).tolist())
    tables = shipped_tables()
    examples = [Examples(site, *own) for site, own in zip(("back", "forehead"), steps, strict=True)]
    for each in examples:
        found = decode(changes["calibration"])[each.site]
        assert found == pytest.approx(fit_numbers(each, tables), abs=0.005)
    assert figures["separation"] == pytest.approx(held_out_separation(examples, tables), abs=0.051)


def test_the_longest_info_fits_a_frame_and_a_moved_calibration_is_noted(make_rig):
    client = connect(make_rig())
    text = "1-back-" + "800" * 52 + "-forehead-" + "800" * 52
    longest = {"calibration": text, "calibrated_on": "ch3-" + "x" * 36, "ble_name": "x" * 20}
    longest |= {name: 0.123456789 for name in config.SCHEMA if name.endswith(("weight", "hold_s"))}
    configure_board(client, longest)
    assert "calibration is from ch3" in client.info["warning"]
    frame = protocol.encode_json(protocol.REPLY, client.info | {"fault": "x" * 120, "id": 10**6})
    assert len(frame) < protocol.MAX_LINE_BYTES
