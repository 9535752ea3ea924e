"""The output, the LED, the watchdog and recovery, with no host unless one is named."""

import pytest

from rig_link import connect, listen, of_kind
from shuteye._config.wiring import load_wiring
from shuteye._link.client import Refused
from shuteye._link.messages import DecisionMessage, SamplesMessage, StatusMessage
from shuteye._virtual.rig import Rig
from shuteye_shared import protocol


def scripted(make_rig, settings):
    """A board, and a function that dictates its detector's state for some seconds."""
    rig = make_rig(None, settings)
    rig.run(0.5)
    rig.runtime.execute(
        "import main; detector = main.app.monitor.pipeline.detector\ndetector.add = lambda *_: True"
    )

    def hold(state, seconds):
        rig.runtime.execute(f"detector.state = {protocol.STATES.index(state)}")
        rig.run(seconds)

    return rig, hold


def edges(rig, role="output"):
    """(time in seconds, level) of each change since the pin was first driven."""
    return [(at_us / 1e6, level) for at_us, level in rig.report["pin_changes"][role][1:]]


def level(rig, role="output"):
    return rig.report["pin_changes"][role][-1][1]


def test_it_starts_by_itself_and_follows_the_eyes_in_silence(make_rig, eyes):
    rig = make_rig(eyes(("open", 4), ("closed", 3), ("open", 5)))
    assert rig.run(12) == b""
    (on_s, on), (off_s, off) = edges(rig)
    assert (on, off) == (1, 0) and 4 < on_s < 7 < off_s


@pytest.mark.parametrize(
    ("mode", "after_s", "expected"),
    [
        ("follow", 1, [(5, 1), (6, 0), (9, 1)]),
        ("follow", 3, []),
        ("pulse", 1, [(5, 1), (5.5, 0), (9, 1), (9.5, 0)]),
        ("toggle", 0, [(4, 1), (8, 0)]),
    ],
)
def test_the_output(make_rig, mode, after_s, expected):
    rig, hold = scripted(make_rig, {"output_mode": mode, "output_after_s": after_s})
    for state, until_s in [("open", 4), ("closed", 6), ("open", 8), ("closed", 10)]:
        hold(state, until_s - rig.now_s)
    found = edges(rig)
    assert found == [(pytest.approx(at_s + 0.15, abs=0.2), level) for at_s, level in expected]
    if mode == "pulse":
        assert found[1][0] - found[0][0] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("mode", ["pulse", "toggle"])
def test_a_glitch_makes_the_output_safe_and_does_not_fire_it_again(make_rig, mode):
    rig, hold = scripted(make_rig, {"output_mode": mode, "output_pulse_s": 30})
    for state, seconds, expected in [
        ("open", 3.5, 0),
        ("closed", 0.5, 1),
        ("unknown", 0.3, 0),
        ("closed", 0.5, 0),
        ("unknown", 0.3, 0),
        ("open", 1.5, 0),  # as a detector may say while it settles
        ("closed", 0.5, 0),
        ("open", 1.5, 0),
        ("closed", 0.5, 1),
    ]:
        hold(state, seconds)
        assert level(rig) == expected


def led_pattern(rig):
    """How many flashes it gives in 2 s, and for what share of them it is lit."""
    lit, end_s = [], rig.now_s + 2
    while rig.now_s < end_s:  # by the board's clock, since a slice can overrun
        rig.run(0.001)
        lit += [level(rig, "led")] * round((rig.now_s - (end_s - 2)) * 1000 - len(lit))
    flashes = sum(lit[n] > lit[n - 1] for n in range(1, 2000)) + (lit[0] > lit[1999])
    return flashes, pytest.approx(sum(lit[:2000]) / 2000, abs=0.07)


def test_two_closings_have_a_cue_between_them_and_one_key_press(make_rig):
    rig, hold = scripted(make_rig, {"output_closings": 2})
    rig.runtime.execute("panel = main.app.panel; panel._motor = (buzzing := []).append")
    client = connect(rig)
    client.subscribe("none", lease_s=60)

    def after(state, seconds):
        """The output, the status's flag, the motor's buzzes, and what the keyboard watches."""
        hold(state, 0)
        status = of_kind(listen(client, seconds), StatusMessage)[-1].fields
        buzzes, armed = rig.runtime.execute(
            "print(sum(a < b for a, b in zip([0] + buzzing, buzzing)), panel.armed)\n"
            "buzzing.clear()"
        ).split()
        return level(rig), status["awaits_second"], int(buzzes), armed == "True"

    assert after("open", 3.5) == (0, False, 0, True)
    assert after("closed", 1) == (0, True, 2, True)
    hold("open", 0.3)
    assert led_pattern(rig)[0] >= 7
    assert after("closed", 0.6) == (1, False, 1, False)


def test_healthy_is_high_only_while_all_is_well(make_rig):
    rig, hold = scripted(make_rig, {})
    assert level(rig, "healthy") == 0  # nothing has been decided yet
    for state, seconds, expected in [
        ("open", 0.5, 1),
        ("unknown", 9.5, 1),
        ("unknown", 1, 0),
        ("closed", 0.5, 1),
    ]:
        hold(state, seconds)
        assert level(rig, "healthy") == expected
    rig.run(0.6, drdy_cut=True)
    assert level(rig, "healthy") == 0


def test_healthy_lasts_through_a_calibration_and_ends_with_the_firmware(make_rig, eyes):
    rig = make_rig(eyes(("open", 4)))
    rig.run(3)
    connect(rig).request("calibrate", seconds=8)
    rig.run(12)
    assert [level for _, level in edges(rig, "healthy")] == [1]
    rig.run(0.3, b"\x03")
    assert level(rig, "healthy") == 0


def test_a_low_battery_shows_on_the_led_and_the_healthy_pin_until_it_has_recovered(make_rig):
    rig, hold = scripted(make_rig, {})
    hold("closed", 0)
    for battery_v, is_low in [(3.55, False), (3.45, True), (3.55, True), (3.65, False), (0, False)]:
        rig.run(10.3, battery_v=battery_v)
        assert (level(rig), level(rig, "healthy")) == (1, not is_low)
        if battery_v > 3.5:
            assert led_pattern(rig) == ((1, 3 / 8) if is_low else (0, 1))


def test_the_led_tells_each_state_from_the_others(make_rig):
    rig, hold = scripted(make_rig, {"output_after_s": 2.5})

    def flashes_and_lit_share(state):
        hold(state, 0.3)
        return led_pattern(rig)

    assert flashes_and_lit_share("unknown") == (2, 1 / 2)
    assert flashes_and_lit_share("open") == (1, 1 / 16)
    assert flashes_and_lit_share("closed") == (2, 2 / 16)
    hold("closed", 0.3)
    assert flashes_and_lit_share("closed") == (0, 1)
    rig.runtime.execute("import guest.entry as entry; entry.hardware.chip._identity = 0")
    rig.run(0.5, chip_reset=True)
    assert flashes_and_lit_share("closed") == (3, 3 / 16)


@pytest.mark.parametrize(
    ("breakage", "repair", "cause"),
    [
        ({"chip_reset": True}, {}, "lost its settings"),
        ({"drdy_cut": True}, {"drdy_cut": False}, "DRDY"),
    ],
)
def test_a_chip_fault_is_safe_counted_and_recovered_from(make_rig, eyes, breakage, repair, cause):
    rig = make_rig(eyes(("closed", 2)))
    client = connect(rig)
    first, first_s = client.subscribe(), rig.now_s
    heard = listen(client, 3.5)
    assert level(rig) == 1
    heard += listen(client, 0.5, **breakage)
    assert level(rig) == 0
    assert cause in of_kind(heard, StatusMessage)[-1].fields["fault"]
    if repair:
        heard += (broken := listen(client, 4))
        assert all(status.fields["fault"] for status in of_kind(broken, StatusMessage))
    heard += listen(client, 5.5, **repair)
    status, blocks = of_kind(heard, StatusMessage)[-1].fields, of_kind(heard, SamplesMessage)
    assert (level(rig), status["fault"], status["output"]) == (1, None, True)
    before_last = sum(len(block.counts) for block in blocks[:-1])
    assert blocks[-1].index - first - before_last == status["samples_lost"]
    # The next block of 32 may be whole, and still on the wire behind a status.
    assert blocks[-1].index + 31 - first == pytest.approx((rig.now_s - first_s + 0.1) * 250, abs=40)


def test_the_watchdog_restarts_a_hung_board(make_rig, eyes):
    rig = make_rig(eyes(("closed", 2)))
    rig.run(3.5)
    rig.run(9, stall_ms=4100)
    assert rig.report["boots"] == 2
    assert [level for _, level in edges(rig)] == [1, 0, 1]
    assert edges(rig)[1][0] == pytest.approx(7.65, abs=0.1)


def test_after_a_restart_the_output_goes_low_even_if_the_firmware_cannot_load(make_rig, eyes):
    rig = make_rig(eyes(("closed", 2)))
    rig.run(3.5)
    assert level(rig) == 1
    rig.runtime.write_files({"flash/shuteye_firmware/app.mpy": b"damaged"})
    rig.runtime.execute("import guest.entry as entry; entry._may_crash = True")
    rig.run(4.5, stall_ms=4100)
    assert (level(rig), level(rig, "healthy"), rig.report["running"]) == (0, 0, False)


def test_ctrl_c_leaves_the_output_safe_and_the_watchdog_at_rest_for_days(make_rig, eyes):
    rig = make_rig(eyes(("closed", 2)))
    rig.run(3.5)
    assert level(rig) == 1
    assert b">>> " in rig.run(0.3, b"\x03")
    assert (level(rig), level(rig, "led")) == (0, 0)
    rig.run(0.1, stall_ms=7 * 86_400_000)
    assert b"42" in rig.run(0.3, b"6 * 7\r")
    assert rig.report["boots"] == 1


@pytest.mark.parametrize(
    ("error", "ending"), [("OSError", "SystemExit"), ("KeyboardInterrupt", "KeyboardInterrupt")]
)
def test_run_makes_the_output_safe_and_restarts_only_after_a_crash(make_rig, eyes, error, ending):
    rig = make_rig(eyes(("closed", 2)))
    rig.run(3.5)
    crashed_s = rig.now_s
    printed = rig.runtime.execute(
        "import main\n"
        f"def crash(batch): raise {error}\n"
        "main.app.monitor.pipeline.add = crash\n"
        "try: main.app.run()\n"
        "except BaseException as error: print(type(error).__name__)"
    )
    rig.run(2.5)
    assert printed.split()[-1] == ending and error in printed
    assert edges(rig)[1] == (pytest.approx(crashed_s, abs=0.15), 0)
    assert rig.report["boots"] == (2 if error == "OSError" else 1)


def test_a_board_that_dies_twice_early_runs_on_safe_settings_and_keeps_the_stored(make_rig, eyes):
    rig = make_rig(eyes(("closed", 2)), {"method": "ssa", "output_after_s": 0.5})
    for _ in range(2):
        assert connect(rig).info["warning"] is None
        rig.run(1, stall_ms=4100)
    info = connect(rig).info
    assert "safe settings" in info["warning"]
    assert (info["settings"]["method"], info["settings"]["output_after_s"]) == ("cissa", 0.5)
    rig.run(5)
    assert level(rig) == 1
    rig.run(1, power_cycle=True)
    info = connect(rig).info
    assert (info["warning"], info["settings"]["method"]) == (None, "ssa")


@pytest.mark.parametrize("event", [{"power_cycle": True}, {"stall_ms": 4100}])
def test_resets_from_outside_and_late_deaths_are_no_reason_for_safe_settings(make_rig, event):
    rig = make_rig()
    for _ in range(2):
        rig.run(62 if "stall_ms" in event else 1)
        rig.run(1, **event)
    assert connect(rig).info["warning"] is None and rig.report["boots"] == 3


def test_a_chip_with_no_calibration_for_its_adc_costs_only_the_battery_reading(make_rig):
    client = connect(make_rig(has_adc_calibration=False))
    client.subscribe("none")
    assert {m.fields["battery_v"] for m in of_kind(listen(client, 2.2), StatusMessage)} == {None}
    assert client.info["warning"] is None and client.transport.rig.report["boots"] == 1


def test_the_motor_buzzes_once_for_each_closing(eyes):
    with Rig(eyes(("open", 4), ("closed", 3), ("open", 5)), runtime="micropython") as rig:
        rig.run(12)
        (on_s, _), (off_s, off) = edges(rig, "motor")
        assert on_s == pytest.approx(edges(rig)[0][0], abs=0.01)
        assert off == 0 and off_s - on_s == pytest.approx(0.25, abs=0.05)


@pytest.mark.parametrize("name", ["cerelog-v2", "cerelog-16"])
def test_a_board_that_joins_its_own_references_reads_its_electrodes(eyes, name):
    with Rig(eyes(("closed", 2)), runtime="micropython", board=load_wiring(name)) as rig:
        client = connect(rig)
        client.subscribe("none")
        assert of_kind(listen(client, 4), DecisionMessage)[-1].state == "closed"
        with pytest.raises(Refused, match="joins the references itself"):
            client.configure({"reference": "srb1"})
        assert rig.report["violations"] == []


def test_battery_voltage(make_rig):
    client = connect(make_rig())
    client.subscribe("none")
    assert (
        of_kind(listen(client, 1.2, battery_v=3.62), StatusMessage)[-1].fields["battery_v"] == 3.62
    )


def test_a_detector_setting_does_not_restart_the_chip_and_its_loss_is_counted(make_rig):
    rig = make_rig()
    client = connect(rig)
    rig.runtime.execute(
        "import guest.entry as entry, shuteye_firmware.storage as storage\n"
        "def slow_write(*what, write=storage.write_json):\n"
        "    capturing.append('irq' in [k[0] for k in entry.hardware.falling_edge_listeners])\n"
        "    entry.hardware.clock.stall(40_000)\n"
        "    write(*what)\n"
        "capturing, storage.write_json = [], slow_write"
    )
    client.subscribe()
    client.configure({"sensitivity": 2})
    status = of_kind(listen(client, 2), StatusMessage)[-1].fields
    assert status["samples_lost"] == rig.report["conversions"] - rig.report["frames_read"]
    assert 0 < status["samples_lost"] < 40  # a restarted chip waits that long
    assert rig.runtime.execute("print(set(capturing))").strip() == "{False}"
