"""What a wearer whose eyes are shut hears."""


def test_each_event_has_its_own_sound_and_words(scene):
    def after(action, *values, **fields):
        action(*values, **fields)
        return scene.listen()

    scene.connect(output_mode="toggle").report(output=False)
    assert scene.listen() == ((), "")  # starting up is no trouble
    heard = {
        "Signal is good": after(scene.hold, "open"),
        "Too much noise": after(scene.hold, "unknown", 0, "noisy"),
        "An electrode is off": after(scene.hold, "unknown", 0, "disconnected"),
    }
    assert after(scene.hold, "unknown", 0, "railed") == ((), "")
    scene.hold("open")  # before the alarm begins
    scene.listen()
    for words, status in [("On", {"output": True}), ("Off", {"output": False})]:
        heard[words] = after(scene.report, **status)
    heard["Again"] = after(scene.report, output=False, awaits_second=True)
    assert after(scene.report, output=False, awaits_second=True) == ((), "")
    heard["battery is low"] = after(scene.report, output=False, battery_v=3.4)
    assert after(scene.report, output=False, battery_v=3.4) == ((), "")
    scene.hold("unknown", 0, "settling")
    heard["Link lost"] = after(scene.page.evaluate, "radioEvents.lost()")
    assert all(words in said for words, (_, said) in heard.items()), heard

    scene.hold("open")
    assert scene.listen()[0] == heard["Signal is good"][0]
    tunes = [notes for notes, _ in heard.values()]
    tunes += [after(scene.hold, state)[0] for state in ("closed", "open")]
    assert all(tunes) and len(set(tunes)) == len(tunes)


def test_the_choices_are_obeyed_and_remembered_and_so_are_the_first_releases(scene):
    page = scene.page
    first_release = '{"format":1,"sound":false,"vibration":true}'
    page.evaluate("(text) => localStorage.setItem('shuteye cues', text)", first_release)
    page.reload()
    scene.connect().decide("closed")
    assert scene.listen() == ((), "") and scene.take("felt")

    page.get_by_role("switch", name="Play sounds").check()
    for name in ("Vibrate", "Add speech", "Mark each"):
        page.get_by_role("switch", name=name).uncheck()
    page.reload()
    scene.connect().decide("open")
    notes, words = scene.listen()
    assert notes and not words and not scene.take("felt")
    scene.decide("closed")
    assert scene.listen() == ((), "")


def test_the_timer_sounds_only_after_an_unbroken_closing(scene):
    scene.connect().page.get_by_role("switch", name="Play sounds").uncheck()
    scene.page.get_by_label("Timer").fill("3")
    scene.page.get_by_label("Timer").press("Enter")
    assert "no doze alarm" in scene.text("#timer-hint")
    for state, seconds in [("closed", 2.5), ("unknown", 0.2), ("closed", 2.5)]:
        scene.hold(state, seconds)
    assert scene.take("heard") == []
    scene.hold("closed", 0.7)
    notes, words = scene.listen()
    assert notes and "3 seconds" in words
    scene.hold("closed", 3)
    assert tuple(scene.take("heard")) == notes
    scene.hold("open", 5)
    assert scene.take("heard") == []


def rings(scene, words, seconds):
    scene.take("said")
    scene.wait(seconds)
    return sum(words in said for said in scene.take("said"))


def test_the_alarm_repeats_until_it_is_answered_and_a_new_trouble_rings_again(scene):
    scene.connect().hold("unknown", 8, "disconnected")
    assert scene.page.is_hidden("#alarm")
    assert rings(scene, "An electrode is off", 30) == 3
    scene.press("Silence the alarm")
    assert rings(scene, "", 30) == 0 and scene.page.is_hidden("#alarm")

    scene.hold("open", 1)
    scene.hold("unknown", 8, "noisy")
    assert rings(scene, "Too much noise", 10) == 1
    scene.hold("open", 3)  # it mends itself
    assert rings(scene, "", 15) == 0 and scene.page.is_hidden("#alarm")

    scene.set_board(inRange=False)
    scene.page.evaluate("radioEvents.lost()")
    scene.wait(8)
    assert rings(scene, "Link lost", 20) == 2
    scene.press("Disconnect")
    assert scene.page.is_hidden("#alarm")


def test_the_battery_s_alarm_can_be_answered_in_a_dialog_and_stays_answered(scene):
    scene.connect().hold("open")
    scene.report(battery_v=0.1)  # on USB, with no cell
    assert rings(scene, "battery", 13) == 0
    scene.press("Calibrate")
    scene.report(battery_v=3.45)
    scene.wait(8)
    assert rings(scene, "battery is low", 20) == 2
    scene.press("Silence the alarm")
    for volts in (3.52, 3.45):
        scene.report(battery_v=volts)
    assert rings(scene, "battery", 15) == 0


def test_a_board_that_is_calibrating_rings_no_alarm_unless_its_signal_is_poor(scene):
    scene.connect().report(calibration={"phase": "closed", "seconds_left": 5})
    scene.hold("unknown", 15, "settling")
    assert scene.page.is_hidden("#alarm")
    scene.hold("unknown", 15, "disconnected")
    assert scene.page.is_visible("#alarm")
