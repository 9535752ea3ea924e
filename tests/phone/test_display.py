"""The page and a scripted board, on a clock that moves only when the test moves it."""

import pytest
from playwright.sync_api import expect

from shuteye_shared import protocol

RENEWAL = {"do": "subscribe", "samples": "one"}
MARKUP = "<img src=x><b>bold</b>"


class Scene:
    def __init__(self, page):
        self.page = page

    def connect(self):
        self.page.get_by_role("button", name="Connect by Bluetooth").click()
        expect(self.page.locator("#reason")).to_contain_text("Settling")
        return self

    def set_board(self, **fields):
        self.page.evaluate("(fields) => { Object.assign(board, fields) }", fields)

    def say(self, frame):
        self.page.evaluate("(text) => board.say(text)", frame.decode())

    def decide(self, state, quality="good"):
        codes = protocol.STATES.index(state), protocol.QUALITIES.index(quality)
        self.say(protocol.encode_decision(0, *codes, 279.5, 51.8))

    def report(self, **status):
        self.say(protocol.encode_json(protocol.STATUS, status))

    def wait(self, seconds):
        self.page.clock.run_for(round(1000 * seconds))

    def text(self, selector="#verdict"):
        return " ".join(self.page.inner_text(selector).split())

    def take(self, name):
        return self.page.evaluate(f"{name}.splice(0)")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()


@pytest.fixture(scope="module")
def tab(shared_phone):
    page = shared_phone("scripted_radio.js", "bluetooth.js", "senses.js")
    page.clock.install(time=0)
    page.clock.pause_at(1e6)
    return page


@pytest.fixture
def scene(tab, page_url):
    tab.goto(page_url)
    yield Scene(tab)
    tab.evaluate("localStorage.clear()")


def test_closed_is_shown_only_while_the_board_vouches_for_it(scene):
    scene.connect().decide("closed")
    scene.wait(2.4)
    assert scene.text() == "Eyes closed Good signal"
    assert (scene.text("#alpha-now"), scene.text("#threshold-now")) == ("280 µV²", "threshold 52")
    scene.wait(0.3)
    assert (scene.text(), scene.text("#alpha-now")) == (
        "Poor signal The board has stopped deciding.",
        "–",
    )

    scene.decide("closed")
    scene.report(fault="the chip is silent")
    assert scene.text() == "Poor signal Board fault: the chip is silent"
    scene.report(fault=None)
    assert scene.text("#state") == "Poor signal"

    reasons = set()
    for quality in protocol.QUALITIES[1:]:
        scene.decide("unknown", quality)
        assert scene.text("#state") == "Poor signal"
        reasons.add(scene.text("#reason"))
    assert len(reasons) == len(protocol.QUALITIES[1:])
    scene.decide("closed", "noisy")
    assert scene.text("#state") == "Poor signal"

    scene.decide("closed")
    scene.page.evaluate("radioEvents.lost()")
    assert scene.text("#state") == "Link lost"
    scene.wait(0.7)
    assert scene.text() == "Poor signal Settling. Keep still for a moment."


def test_the_lease_is_renewed_and_a_silent_board_is_sought_until_it_answers(scene):
    scene.connect().take("board.commands")
    scene.wait(3.2)
    assert scene.take("board.commands") == [RENEWAL] * 3
    scene.set_board(inRange=False)
    scene.wait(20)
    assert scene.text("#state") == "Link lost"
    scene.press("More sensitive")
    scene.wait(0.8)
    assert scene.text("#sensitivity-problem") == "Not changed. The board is not connected."
    scene.set_board(inRange=True)
    scene.wait(4.1)
    scene.decide("open")
    assert scene.text("#state") == "Eyes open"

    scene.page.evaluate("radioEvents.lost()")
    scene.press("Disconnect")
    assert scene.page.is_visible("#welcome")
    scene.take("board.commands")
    scene.wait(5)
    assert scene.take("board.commands") == []


def test_a_first_connection_that_fails_says_why(scene):
    def problem(seconds=0, says=b"", **board):
        scene.set_board(**board)
        scene.press("Connect by Bluetooth")
        scene.wait(0.1)
        scene.say(says)
        scene.wait(seconds)
        assert scene.page.is_visible("#welcome")
        return scene.text("#problem")

    scene.page.evaluate("radio('choose')")  # loads the script's own module
    assert problem(name=None) == ""
    assert "cannot be reached" in problem(name="shuteye", inRange=False)
    assert "press the board’s button" in problem(9, inRange=True, answers=False)
    assert "ImportError: no ulab" in problem(9, b"ImportError: no ulab\r\n")
    assert "does not describe itself" in problem(answers=True, info={"settings": {}})


def test_all_that_a_board_says_is_shown_as_text(scene):
    scene.set_board(name=MARKUP * 5)
    scene.page.evaluate("(text) => { board.info.warning = board.info.board = text }", MARKUP)
    scene.connect().say(protocol.encode_samples(0, 1, 1, False, bytes(30)))
    scene.wait(0.2)
    scene.report(calibration={"phase": "open", "seconds_left": MARKUP})
    scene.report(fault=MARKUP, calibration={"phase": "failed", "advice": MARKUP})
    for place in ("#device", "#reason", "#board-warning", "#guide-text", "#guide-left", "option"):
        assert MARKUP in scene.page.text_content(place)
    assert scene.page.locator("[src=x]").count() == 0
    assert scene.page.evaluate("document.documentElement.scrollWidth") == 360


def test_cues_are_off_until_chosen_differ_by_state_and_are_remembered(scene):
    scene.connect().decide("closed")
    assert scene.take("heard") == scene.take("felt") == []
    for name in ("Play a sound", "Vibrate"):
        scene.page.get_by_role("switch", name=name).check()
    scene.take("heard"), scene.take("felt")
    cues = []
    for state in ("open", "closed", "closed", "unknown"):
        scene.decide(state)
        cues.append((tuple(scene.take("heard")), str(scene.take("felt"))))
    assert cues.pop(2) == ((), "[]")
    tunes, buzzes = zip(*cues, strict=True)
    assert len(set(tunes) - {()}) == len(set(buzzes) - {"[]"}) == 3
    scene.page.reload()
    assert scene.page.is_checked("#sound") and scene.page.is_checked("#vibration")


def test_the_screen_is_kept_on_while_connected(scene):
    held = "locks.map((lock) => !lock.released)"
    assert scene.page.evaluate(held) == []
    assert scene.connect().page.evaluate(held) == [True]
    scene.page.evaluate("locks[0].release(); document.dispatchEvent(new Event('visibilitychange'))")
    assert scene.page.evaluate(held) == [False, True]
    scene.press("Disconnect")
    assert scene.page.evaluate(held) == [False, False]


def test_sensitivity_is_stored_once_it_rests_and_a_refusal_puts_it_back(scene):
    scene.connect().take("board.commands")
    scene.press("More sensitive")
    scene.page.locator("#sensitivity").press("ArrowRight")
    scene.wait(0.8)
    assert scene.take("board.commands") == [{"do": "configure", "settings": {"sensitivity": 1.6}}]
    scene.set_board(refusal="the flash is full")
    scene.press("Less sensitive")
    assert scene.text("#sensitivity-now") == "1.3×"
    scene.wait(0.8)
    assert scene.text("#sensitivity-now") == "1.6×"
    assert "the flash is full" in scene.text("#sensitivity-problem")


def test_the_guide_follows_the_board_through_a_lost_link_a_failure_and_a_stop(scene):
    scene.connect().report(calibration={"phase": "done", "accuracy": 1})  # from long ago
    assert scene.page.is_hidden("#guide")
    scene.report(calibration={"phase": "closed", "seconds_left": 9})  # by the board's button
    assert "Close your eyes" in scene.text("#guide") and "9 s left" in scene.text("#guide")
    assert scene.take("heard") and scene.take("felt")
    scene.decide("closed")
    scene.page.evaluate("radioEvents.lost()")
    assert scene.text("#guide-title") == "Link lost" and scene.take("heard")
    scene.wait(0.7)
    scene.report(calibration={"phase": "failed", "advice": "check the electrodes"})
    assert "Not calibrated Check the electrodes." in scene.text("#guide") and scene.take("heard")

    scene.take("board.commands")
    scene.press("Try again")
    scene.report(calibration={"phase": "open", "seconds_left": 29})
    scene.press("Stop")
    assert scene.take("board.commands") == [
        {"do": "calibrate"},
        {"do": "calibrate", "cancel": True},
    ]
    scene.report(calibration={"phase": "cancelled"})
    assert scene.page.is_hidden("#guide")


def test_battery_and_losses(scene):
    scene.connect().report(battery_v=None)
    scene.wait(0.2)
    assert scene.text(".pair") == "Battery – Not measured Samples lost 0 No gaps"
    scene.report(battery_v=3.41)
    for index in (0, 55):
        scene.say(protocol.encode_samples(index, 1, 1, False, bytes(3 * 45)))
    scene.wait(0.2)
    assert scene.text(".pair") == "Battery 3.41 V Low: charge soon Samples lost 10 10.0 %, 1 gap"
