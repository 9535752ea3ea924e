import asyncio

import pytest

from ble_bench import BOARD_NAME, standard, without_button
from shuteye._link.scanning import scan
from shuteye_shared import gatt

pytestmark = pytest.mark.slow

REPORT = standard(0x2A4D)
ENTER, NOTHING = bytes([0, 0, 0x28, 0, 0, 0, 0, 0]), bytes(8)
CLOSED_BY_S, CYCLE_S = 9.25, 10


def keyboard(start_with_radio):
    bench = start_with_radio({"ble_key": "enter"}, eyes_s=(7, 3))
    app = bench.app(bench.owner(mtu=23))
    app.pair()
    return bench, app, app.subscribe(REPORT)


def run_until(bench, time_s, **events):
    bench.wait(time_s - bench.rig.now_s, **events)


def leave_room_for(bench, packets):
    """Stalls the link, with the firmware's own care for the buffers out of the way."""
    bench.wait(0.01, packets_per_s=0)
    bench.crowd_out_responses()
    bench.execute(
        f"while entry.hardware.nimble.free_blocks() > 2 * {packets}:\n"
        "    entry.hardware.nimble.notify(16, b'')"
    )


def report_offset(app):
    """From the first service. Bonded hosts remember it as release 0.1.0 laid it out."""
    services = app.client.services
    return (
        services.get_characteristic(REPORT).handle - services.get_service(gatt.UART_SERVICE).handle
    )


def test_it_describes_itself_as_the_hid_profile_requires(start_with_radio):
    bench = start_with_radio({"ble_key": "space"})
    central = bench.owner()

    async def advertised():
        async with central.scanner() as scanner:
            await asyncio.sleep(1)
        return next(iter(scanner.discovered_devices_and_advertisement_data.values()))[1]

    assert standard(0x1812) in central.run(advertised()).service_uuids
    app = bench.app(central)
    assert (len(app.read(standard(0x2A4A))), len(app.read(standard(0x2A50)))) == (4, 7)
    assert report_offset(app) == 32
    items, found, bits = app.read(standard(0x2A4B)), {}, 0
    while items:
        tag, size = items[0] & 0xFC, items[0] & 3
        found[tag], items = int.from_bytes(items[1 : 1 + size], "little"), items[1 + size :]
        bits += found[0x74] * found[0x94] if tag == 0x80 else 0
    assert bits == 8 * len(app.read(REPORT))
    reference = app.client.services.get_characteristic(REPORT).get_descriptor(standard(0x2908))
    assert app.run(app.client.read_gatt_descriptor(reference)) == bytes([found[0x84], 1])


def test_the_battery_service_is_there_with_no_battery_pin_and_moves_no_handle(start_with_radio):
    bench = start_with_radio({"ble_key": "space"}, board=without_button())
    app = bench.app(bench.radio.central())
    assert app.read(standard(0x2A19)) == bytes([100])
    assert report_offset(app) == 28


def test_a_keyboard_in_use_shows_its_name_to_a_browser_and_lets_nobody_else_in(start_with_radio):
    bench, app, _ = keyboard(start_with_radio)
    other = bench.radio.central()

    async def names():
        async with other.scanner() as scanner:
            await asyncio.sleep(1)
        return [device.name for device in scanner.discovered_devices]

    assert other.run(names()) == [BOARD_NAME]
    assert other.run(scan(other, 0.5)) == []
    with pytest.raises(TimeoutError):
        bench.app(other)
    count_lost = "print(entry.app.sensor.samples_lost)"
    lost = bench.execute(count_lost)
    app.leave()
    assert bench.app(other).client.is_connected
    assert bench.execute(count_lost) == lost  # though advertising waits for the controller


def test_a_press_that_a_stall_holds_up_is_dropped_and_the_link_is_kept(start_with_radio):
    bench, app, reports = keyboard(start_with_radio)
    app.command(do="subscribe", samples="one", lease_s=60)
    run_until(bench, 6)
    run_until(bench, CLOSED_BY_S + 1.5, packets_per_s=0)
    bench.wait(0.5, packets_per_s=400)
    assert reports == [] and app.client.is_connected


def test_each_closing_is_one_tap_and_a_doubtful_moment_is_not_another(start_with_radio):
    bench, app, reports = keyboard(start_with_radio)
    app.command(do="subscribe", samples="one", lease_s=60)
    run_until(bench, 7, packets_per_s=50)  # too few for the stream, but a key goes first
    assert reports == []
    run_until(bench, CLOSED_BY_S)
    assert reports == [ENTER, NOTHING]
    run_until(bench, CYCLE_S + CLOSED_BY_S)
    assert reports == [ENTER, NOTHING] * 2

    bench = start_with_radio({"ble_key": "enter"}, eyes_s=(7, 20))
    app = bench.app(bench.owner())
    app.pair()
    reports = app.subscribe(REPORT)
    run_until(bench, CLOSED_BY_S)
    bench.wait(0.5, electrode_off=True)
    bench.wait(6, electrode_off=False)
    assert [level for _, level in bench.rig.report["pin_changes"]["output"]] == [0, 1, 0, 1]
    assert reports == [ENTER, NOTHING]


def test_a_release_that_cannot_be_sent_ends_the_link(start_with_radio):
    bench, app, _ = keyboard(start_with_radio)
    leave_room_for(bench, 1)
    run_until(bench, CLOSED_BY_S + 1.5)
    assert not app.client.is_connected


def test_a_release_that_meets_enomem_is_sent_again(start_with_radio):
    bench, app, reports = keyboard(start_with_radio)
    leave_room_for(bench, 1)
    while 1 not in dict(bench.rig.report["pin_changes"]["output"]).values():
        bench.wait(0.1)
        assert bench.rig.now_s < CYCLE_S
    bench.wait(0.3)
    bench.wait(1.5, packets_per_s=133)
    assert reports == [ENTER, NOTHING] and app.client.is_connected
