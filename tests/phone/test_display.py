"""What the page shows of a scripted board, and how it keeps the link and the recording."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import shuteye
from shuteye_shared import protocol

RENEWAL = {"do": "subscribe", "samples": "one"}
MARKUP = "<img src=x><b>bold</b>"


def test_closed_is_shown_only_while_the_board_vouches_for_it(scene):
    scene.connect().decide("closed")
    scene.wait(2.4)
    assert scene.text("#state") == "Eyes closed" and "Good" in scene.text("#reason")
    assert (scene.text("#alpha-now"), scene.text("#output-now")) == ("280 µV²", "+1.7")
    scene.wait(0.3)
    assert (scene.text("#state"), scene.text("#alpha-now")) == ("Poor signal", "–")
    assert "stopped deciding" in scene.text("#reason")
    scene.decide("closed")
    scene.report(fault="the chip is silent")
    assert scene.text("#state") == "Poor signal" and "the chip is silent" in scene.text("#reason")
    scene.report(fault=None)
    assert scene.text("#state") == "Getting ready"

    reasons = set()
    for quality in protocol.QUALITIES[2:]:
        scene.decide("unknown", quality)
        assert scene.text("#state") == "Poor signal"
        reasons.add(scene.text("#reason"))
    assert len(reasons) == len(protocol.QUALITIES[2:])
    scene.decide("unknown", "settling")
    assert scene.text("#state") == "Getting ready"
    scene.decide("closed", "noisy")
    assert scene.text("#state") == "Poor signal"

    scene.decide("closed")
    scene.page.evaluate("radioEvents.lost()")
    assert scene.text("#state") == "Link lost"
    scene.wait(0.7)
    assert scene.text("#state") == "Getting ready"


def test_the_lease_is_renewed_and_a_silent_board_is_sought_until_it_answers(scene):
    scene.connect().take("board.commands")
    scene.wait(3.2)
    assert scene.take("board.commands") == [RENEWAL] * 3
    scene.set_board(inRange=False)
    scene.wait(20)
    assert scene.text("#state") == "Link lost"
    scene.press("More sensitive")
    scene.wait(0.8)
    assert re.search("Not changed.*not connected", scene.text("#sensitivity-problem"))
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


def test_a_first_connection_is_retried_and_says_why_it_fails(scene):
    def problem(seconds, **board):
        scene.set_board(**board)
        scene.press("Connect by Bluetooth")
        scene.wait(seconds)
        assert scene.page.is_visible("#welcome")
        return scene.text("#problem")

    assert problem(0, name=None) == ""
    assert "cannot be reached" in problem(4, name="shuteye-test", inRange=False)
    assert "cannot be reached" in scene.listen()[1]
    assert "not paired" in problem(4, inRange=True, isPaired=False)
    crash = "ImportError: no ulab\r\n"
    assert "ImportError: no ulab" in problem(38, prints=crash, isPaired=True, answers=False)
    info = scene.page.evaluate("board.info")
    assert "does not describe itself" in problem(0.1, answers=True, info={"settings": {}})

    scene.set_board(info=info, inRange=False)
    scene.press("Connect to shuteye-test again")
    scene.wait(1)
    assert scene.text("#state") == "Connecting" and "cannot be reached" in scene.text("#reason")
    scene.set_board(inRange=True)
    scene.wait(1)
    assert scene.text("#state") == "Getting ready"


def test_a_board_that_has_forgotten_the_phone_is_told_from_one_out_of_range(scene):
    scene.connect().set_board(inRange=False)
    scene.page.evaluate("radioEvents.lost()")
    assert "Link lost" in scene.listen()[1]
    assert "cannot be reached" in scene.text("#reason")
    scene.set_board(inRange=True, isPaired=False)
    scene.wait(12)
    assert "not paired" in scene.text("#reason") and "button" in scene.text("#reason")
    assert "not paired" in scene.listen()[1]
    scene.press("Silence the alarm")
    scene.wait(12)
    assert scene.listen() == ((), "")  # each new attempt fails alike, which is no news


def test_failed_writes_keep_the_link_and_a_command_still_arrives(scene):
    scene.connect().set_board(failingWrites=5, hasRoomToRespond=False)
    scene.press("More sensitive")
    scene.hold("open", 2)
    assert scene.orders() == [{"do": "configure", "settings": {"sensitivity": 1.3}}]
    assert scene.page.evaluate("board.failingWrites") < 0
    assert scene.page.evaluate("board.connections") == 1
    assert not scene.text("#sensitivity-problem")


def test_a_gap_of_shed_frames_is_counted_without_asking_more_of_a_slow_link(scene):
    scene.connect().hold("open", 4)
    scene.take("board.commands")
    for index, flags in [(0, 0), (500, protocol.AFTER_SHEDDING), (510, 0)]:
        scene.say(protocol.encode_samples(index, 1, 1, flags, bytes(30)))
    scene.wait(1.3)
    assert scene.text("#lost") == "490" and {"do": "info"} not in scene.take("board.commands")


def test_every_closing_since_the_start_is_listed(scene):
    scene.connect()
    for state, seconds in [("closed", 2), ("open", 31), ("closed", 1), ("unknown", 1), ("open", 1)]:
        scene.hold(state, seconds)
    assert (scene.text("#closing-count"), scene.text("#closed-in-all")) == ("2", "closed for 3 s")
    lines = scene.page.locator("#closing-list li").all_inner_texts()
    assert [line.partition(", ")[2] for line in lines] == ["for 1.0 s", "for 2.0 s"]
    assert scene.page.get_attribute("#strip-closed", "d").count("M") == 2


@pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")
def test_a_reload_asks_first_and_keeps_the_recording_and_the_closings(scene, download):
    page, asked = scene.page, []

    def agree(dialog):
        asked.append(dialog.type)
        dialog.accept()

    scene.connect().hold("closed", 1)
    counts = np.arange(300)
    scene.say(protocol.encode_samples(0, 1, 1, 0, b"".join(n.to_bytes(3) for n in range(300))))
    scene.hold("open", 1.1)
    page.once("dialog", agree)
    page.reload()
    assert "The recording is kept" in scene.text("#problem")
    samples_uv = shuteye.read(download(page)).samples_uv
    np.testing.assert_allclose(samples_uv, counts * 187500 / 2**23, atol=1e-4)

    scene.connect().wait(0.2)
    assert scene.text("#closing-count") == "1"
    page.once("dialog", agree)
    scene.press("Delete")
    assert asked == ["beforeunload", "confirm"]
    expect(page.locator("#recordings")).to_be_hidden()


def test_all_that_a_board_says_is_shown_as_text(scene):
    scene.set_board(name=MARKUP * 5)
    scene.page.evaluate("(text) => { board.info.warning = board.info.board = text }", MARKUP)
    scene.connect().say(protocol.encode_samples(0, 1, 1, False, bytes(30)))
    scene.wait(0.2)
    scene.report(calibration={"phase": "open", "seconds_left": MARKUP})
    scene.report(fault=MARKUP, calibration={"phase": "failed", "advice": MARKUP})
    places = ("#device", "#reason", "#board-warning", "#guide-text", "#guide-left")
    for place in (*places, "#recording-choice"):
        assert MARKUP in scene.page.text_content(place)
    assert scene.page.locator("[src=x]").count() == 0
    assert scene.page.evaluate("document.documentElement.scrollWidth") == 360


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


def test_battery_and_losses(scene):
    scene.connect().report(battery_v=None)
    scene.wait(0.2)
    assert (scene.text("#battery"), scene.text("#lost")) == ("–", "0")
    assert "Low" not in scene.text("#battery-note") and "%" not in scene.text("#lost-note")
    scene.report(battery_v=3.41)
    for index in (0, 55):
        scene.say(protocol.encode_samples(index, 1, 1, False, bytes(3 * 45)))
    scene.wait(0.2)
    assert (scene.text("#battery"), scene.text("#lost")) == ("3.41 V", "10")
    assert "Low" in scene.text("#battery-note")
    assert "10.0 %" in scene.text("#lost-note") and "1 gap" in scene.text("#lost-note")


def test_the_output_is_drawn_against_zero_and_alpha_by_itself(scene):
    def heights(line):
        points = scene.page.get_attribute(line, "d").removeprefix("M").split("L")
        return [-float(point.split()[1]) for point in points]

    scene.connect()
    for step, threshold_uv2 in enumerate([60, 30, 15]):
        scene.say(
            protocol.encode_decision(64 * step, protocol.OPEN, protocol.GOOD, 30, threshold_uv2)
        )
    scene.wait(0.2)
    below, level, above = heights("#output-line")
    assert level == 0 < above == -below
    assert len(set(heights("#alpha-line"))) == 1
