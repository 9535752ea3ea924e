"""The guide and the settings, on a scripted board."""

import re

import pytest

from shuteye._config.settings import PRESETS
from shuteye_shared import calibration, config, protocol

CANCEL = {"do": "calibrate", "cancel": True}


def test_a_first_visit_leads_through_contact_and_calibration_by_keyboard_alone(scene):
    def keys(*names):
        for name in names:
            scene.page.keyboard.press(name)
        scene.wait(0.2)
        return scene.text("#guide")

    scene.connect(declines_setup=False)
    assert "1 of 3" in keys()
    assert "Checking contact" in keys("Tab", "Tab", "ArrowDown", "ArrowDown", "Tab", "Enter")
    changes = {"site": "back", "forehead_channel": 2}
    assert scene.orders() == [{"do": "configure", "settings": changes}]
    scene.hold("open", 1)
    assert scene.take("board.commands")[-1] == {"do": "subscribe", "samples": "both"}
    assert scene.text("#guide-title") == "Checking contact"  # nothing is known of the forehead

    def give_samples(flags):
        scene.say(protocol.encode_samples(0, 1, 2, protocol.WITH_FOREHEAD | flags, bytes(6)))
        scene.wait(0.2)

    give_samples(protocol.FOREHEAD_LEAD_OFF)
    assert "Checking contact" in keys("Tab", "Enter")
    assert "forehead electrode is off" in scene.text("#guide-trouble")
    give_samples(protocol.LEAD_OFF)
    assert "main electrode is off" in scene.text("#guide-trouble")
    give_samples(0)
    assert "Good contact" in scene.listen()[1]
    assert "2 of 3" in keys("Tab", "Enter")
    for frames_shed, samples in [(0, "both"), (3, "one")]:  # a slow link is spared the forehead
        scene.report(frames_shed=frames_shed)
        scene.wait(1.3)
        assert scene.take("board.commands")[-1] == {"do": "subscribe", "samples": samples}
    keys("Tab", "Tab", "Enter")
    assert scene.orders() == [{"do": "calibrate"}]
    scene.report(calibration={"phase": "closed", "seconds_left": 9})
    assert "Close your eyes" in keys("Space")  # as a board that is a keyboard might press
    scene.report(calibration={"phase": "done", "accuracy": 1, "advice": "add an electrode"})
    said = scene.listen()[1]
    assert said.startswith("Open your eyes. Calibrated.")
    for words in (" ".join(said.split()), scene.text("#guide")):
        assert "Add an electrode." in words and "%" not in words
    assert "3 of 3" in keys("Tab", "Enter")
    keys("Escape")

    scene.page.reload()
    assert scene.connect(declines_setup=False).page.is_hidden("#guide")


def test_the_guide_follows_the_board_through_a_lost_link_a_failure_and_a_stop(scene):
    scene.connect().hold("open")
    scene.page.get_by_role("switch", name="Play sounds").uncheck()
    scene.report(calibration={"phase": "done", "accuracy": 1})  # from long ago
    assert scene.page.is_hidden("#guide")
    scene.report(calibration={"phase": "closed", "seconds_left": 9})  # by the board's button
    assert "Close your eyes" in scene.text("#guide") and "9 s left" in scene.text("#guide")
    assert "Close your eyes" in scene.listen()[1] and scene.take("felt")
    scene.page.evaluate("radioEvents.lost()")
    assert scene.text("#guide-title") == "Link lost" and "Link lost" in scene.listen()[1]
    scene.report(calibration={"phase": "failed", "advice": "check the electrodes"})
    assert "Not calibrated Check the electrodes." in scene.text("#guide")
    failure, words = scene.listen()
    assert "Not calibrated. Check the electrodes." in words

    scene.press("Try again")
    scene.report(calibration={"phase": "open", "seconds_left": 29})
    scene.press("Stop")
    assert scene.orders() == [{"do": "calibrate"}, CANCEL]
    scene.report(calibration={"phase": "cancelled"})
    assert scene.page.is_hidden("#guide")

    scene.report(calibration={"phase": "closed", "seconds_left": 1})
    scene.take("heard")
    scene.report(calibration={"phase": "done"})
    assert tuple(scene.take("heard")) not in ((), failure)


def test_each_of_several_closings_is_cued_and_the_end_says_what_was_seen(scene):
    scene.connect().hold("open")
    scene.listen()
    tunes, words, shares = [], [], []
    for closing in (1, 2, 3):
        for phase in ("open", "closed"):
            for left_s in (6, 3):
                report = {"phase": phase, "seconds_left": left_s, "closing": closing, "closings": 3}
                scene.report(calibration=report)
                shares.append(float(scene.page.get_attribute("#guide-progress", "value")))
            notes, said = scene.listen()
            tunes.append(notes)
            words.append(said.split(".")[0])
    assert tunes == tunes[:2] * 3 and all(tunes) and tunes[0] != tunes[1]
    assert words[1:] == ["Close your eyes", "Open your eyes"] * 2 + ["Close your eyes"]
    assert shares == pytest.approx([n / 12 for n in range(12)])
    assert "3 of 3" in scene.text("#guide-left") and "3 s left" in scene.text("#guide-left")
    done = {"phase": "done", "accuracy": 1, "closings": 3, "closings_seen": 3, "delay_s": 1.875}
    scene.report(calibration=done)
    assert re.search(r"3 of 3 closings, in 1\.9 s\..*stored", scene.text("#guide-text"))
    scene.report(calibration=report)
    scene.report(calibration={"phase": "failed", "closings": 3, "closings_seen": 0})
    assert re.search(r"Open your eyes.*Not calibrated.*0 of 3 closings", scene.listen()[1])


def test_an_electrode_that_is_off_is_named_and_stops_a_calibration(scene):
    scene.connect().press("Calibrate")
    scene.hold("unknown", 0, "disconnected")
    scene.press("Start")
    assert scene.orders() == [] and "An electrode is off" in scene.listen()[1]

    scene.report(calibration={"phase": "open", "seconds_left": 29})
    scene.hold("open", 10)
    scene.listen()
    scene.hold("unknown", 7, "disconnected")
    assert "An electrode is off" in scene.text("#guide-trouble")
    (said,) = scene.take("said")
    assert "An electrode is off" in said and scene.orders() == []
    scene.hold("unknown", 1.5, "disconnected")
    assert scene.orders() == [CANCEL]
    assert "Not calibrated. An electrode is off" in scene.listen()[1]


def test_a_trial_counts_missed_and_false_closings(scene):
    scene.connect(open_hold_s=0, close_hold_s=0).press("Try it on cue")
    scene.press("Start")
    spells = [("open", 9), ("closed", 0.5)]  # caught 2 s after the cue
    spells += [("open", 2), ("closed", 1), ("open", 13.5)]  # a false one, and a miss
    spells += [("open", 9), ("closed", 0)]
    for spell in spells:
        scene.hold(*spell)
    words = scene.listen()[1]
    mean_s = re.search(r"Not yet right.*2 of 3 closings\D*(\S+) seconds", words)[1]
    assert float(mean_s) == pytest.approx(2, abs=0.3)
    assert "for closed in 1 round" in words and "Calibrate again" in words
    assert [order["eyes"] for order in scene.orders()] == ["open", "closed"] * 3 + [None]


def test_a_closing_from_before_the_trial_is_not_held_against_it(scene):
    scene.connect(open_hold_s=0, close_hold_s=0).press("Try it on cue")
    scene.press("Start")
    for spell in [("closed", 1), *[("open", 9), ("closed", 0.5)] * 3]:
        scene.hold(*spell)
    assert "It works" in scene.text("#guide")


def test_a_calibrated_board_has_the_normal_preset_and_can_return_to_it(scene):
    scene.connect(calibration="1-back-800", **calibration.SETTINGS)
    preset = scene.page.locator("#settings [name=preset]")
    for shown, chosen in (("normal", "cautious"), ("cautious", "normal")):
        scene.press("Settings")
        assert preset.input_value() == shown
        preset.select_option(chosen)
        scene.press("Save")
    stored = scene.page.evaluate("board.info.settings")
    assert stored | calibration.SETTINGS == stored


def test_settings_send_only_what_changed_and_take_the_presets_from_the_host(scene):
    page, defaults = scene.page, config.defaults()
    scene.connect()

    def save(**fields):
        scene.press("Settings")
        for name, value in fields.items():
            field = page.locator(f"#settings [name={name}]")
            (field.fill if name.endswith("_s") else field.select_option)(value)
        scene.press("Save")
        return [order["settings"] for order in scene.orders() if order["do"] == "configure"]

    normal = {name: defaults[name] for name in PRESETS["fast"] | PRESETS["cautious"]}
    assert save() == []
    for preset in ("fast", "cautious", "normal"):
        assert save(preset=preset) == [pytest.approx(normal | PRESETS.get(preset, {}))]
    assert save(output_mode="pulse", output_pulse_s="2", output_after_s="1.5", ble_key="space") == [
        {"output_mode": "pulse", "output_pulse_s": 2, "output_after_s": 1.5, "ble_key": "space"}
    ]
    assert "Bluetooth settings" in scene.text("#saved")
    assert save(output_closings="2") == [{"output_closings": 2}]
    assert save(output_after_s="601") == [] and page.is_visible("#settings")
    scene.press("Cancel")
    scene.set_board(refusal="the flash is full")
    save(site="back")
    assert "the flash is full" in scene.text("#settings-problem")


def test_the_first_releases_firmware_is_offered_only_what_it_has(scene):
    scene.connect().page.evaluate("delete board.info.settings.site")
    scene.page.evaluate("delete board.info.settings.output_closings")
    scene.page.evaluate("delete board.info.settings.forehead_channel; radioEvents.lost()")
    scene.wait(0.7)
    scene.press("Settings")
    shown = scene.text("#settings")
    assert "Dwell time" in shown and "Closings needed" not in shown
    assert not any(words in shown for words in ("Main electrode", "Second electrode", "Paired"))
