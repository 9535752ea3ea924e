"""Who gets in. A stranger is a second central on the virtual link."""

import contextlib
import json

import pytest
from bleak.exc import BleakError, BleakGATTProtocolError
from bumble import smp

from ble_bench import BOARD_NAME, assert_shut_out, standard
from shuteye._link.client import Refused
from shuteye._virtual.board import VirtualBoard
from shuteye_shared import gatt

REPORT = standard(0x2A4D)
MEDDLING = {"do": "configure", "id": 1, "settings": {"sensitivity": 9}}


def test_a_stranger_cannot_read_write_or_listen_and_is_sent_away(start_with_radio):
    bench = start_with_radio({"ble_key": "space"}, eyes_s=(6, 3))
    owner, stranger = bench.owner(), bench.radio.central()
    stranger.pairs_when_asked = False
    app = bench.app(stranger)
    heard = [app.subscribe(each) for each in (gatt.FROM_BOARD, gatt.STATE, REPORT)]
    for attempt in (
        lambda: app.read(gatt.STATE),
        lambda: app.read(REPORT),
        lambda: app.command(**MEDDLING),
        lambda: app.command(do="pair"),
    ):
        with pytest.raises(BleakGATTProtocolError, match="Insufficient Authentication"):
            attempt()
    app.command(do="subscribe", samples="one", response=False)
    app.command(**MEDDLING, response=False)
    bench.wait(8 - bench.rig.now_s)
    assert app.client.is_connected
    bench.skip(18)
    assert 1 in dict(bench.rig.report["pin_changes"]["output"]).values()  # there was news to hear
    assert heard == [[], [], []]
    assert not app.client.is_connected
    with bench.client(owner) as client:
        assert client.settings["sensitivity"] == 1


def test_encrypting_without_finishing_the_pairing_gains_nothing(start_with_radio, monkeypatch):
    bench = start_with_radio()
    owner = bench.owner()
    with bench.client(owner) as client:  # so that there is a state to be left behind
        client.subscribe(lease_s=600)
        bench.wait(2)
    distribute = smp.Session.distribute_keys
    monkeypatch.setattr(smp.Session, "distribute_keys", lambda s: s.is_initiator or distribute(s))
    app = bench.app(bench.radio.central())
    heard = [app.subscribe(each) for each in (gatt.FROM_BOARD, gatt.STATE)]
    app.pair()
    app.command(**MEDDLING)  # the stack lets it through, because the link is encrypted
    with pytest.raises(BleakGATTProtocolError, match="Insufficient Authorization"):
        app.read(gatt.STATE)
    bench.wait(1.5)
    assert heard == [[], []]
    app.leave()
    with bench.client(owner) as client:
        assert client.request("info")["settings"]["sensitivity"] == 1


def test_a_second_connection_is_turned_away_and_the_first_is_kept(start_with_radio):
    bench = start_with_radio()
    with bench.client(bench.owner()) as client:
        answer = bench.rig.runtime.execute(
            "from guest import bluetooth, entry\n"
            "bluetooth.BLE.gap_disconnect = lambda _, handle: print('away', handle)\n"
            "table = entry.app.hosts.radio._gatt\n"
            "event = bluetooth.stack.handler\n"
            "event(1, (9, 0, bytes(6)))\n"
            "print(event(4, (9, table.state)))\n"
            "event(2, (9, 0, bytes(6)))"
        )
        *sent_away, read_result = answer.splitlines()
        assert set(sent_away) == {"away 9"}
        assert read_result == "8"  # ATT's Insufficient Authorization
        assert client.request("ping") == {}


def test_pairing_outside_the_window_fails_and_harms_no_bond(start_with_radio):
    bench = start_with_radio()
    assert_shut_out(bench, bench.radio.central())
    assert "bonds.json" not in bench.files()
    owner = bench.owner()
    stored = bench.stored("bonds.json")
    assert_shut_out(bench, bench.radio.central())  # the owner's bond closed the window

    # The stack deletes the bond of whoever a newcomer claims to be.
    assert_shut_out(bench, bench.radio.central(address=owner.address))
    bench.client(owner).close()
    assert bench.stored("bonds.json") == stored


def test_opening_the_window_drops_a_waiting_stranger_and_keeps_an_owner(start_with_radio):
    bench = start_with_radio()
    stranger = bench.app(bench.radio.central())
    bench.serial().request("pair")
    with contextlib.suppress(BleakError):  # it has a moment before the link ends
        stranger.command(**MEDDLING)
    bench.wait(0.3)
    assert not stranger.client.is_connected and "bonds.json" not in bench.files()
    with bench.client(bench.radio.central()) as client:
        bench.radio.press_button()
        assert client.request("info")["settings"]["sensitivity"] == 1

    # ESP-IDF 5.0 calls a host bonded first, and then holds its lock while it hands over the keys.
    bench.serial().request("pair")
    bench.app(bench.radio.central())
    answer = bench.execute(
        "peer = entry.app.hosts.radio._peer\n"
        "event = entry.hardware.nimble.handler\n"
        "event(28, (1, 1, 0, 1, 16))\n"
        "for kind in (1, 2):\n"
        "    print(peer.trusted)\n"
        "    event(30, (kind, memoryview(bytes(7)), memoryview(bytes(80))))\n"
        "print(peer.trusted)"
    )
    assert answer.split() == ["False", "False", "True"]


def test_the_window_closes_after_a_minute_and_not_even_an_owner_opens_it_by_radio(start_with_radio):
    bench = start_with_radio()
    owner = bench.owner()
    assert bench.serial().request("pair") == {"name": BOARD_NAME, "window_s": 60}
    bench.skip(60)
    with bench.client(owner) as client:
        for action in ("pair", "unpair"):
            with pytest.raises(Refused, match="serial port only"):
                client.request(action)
    assert_shut_out(bench, bench.radio.central())


def test_three_bonds_survive_a_restart_until_they_are_erased(start_with_radio):
    bench = start_with_radio()
    _, first, *others = [bench.owner(is_private=True) for _ in range(5)]
    assert json.loads(bench.stored("bonds.json"))["format"] == 1
    bench.restart()
    for central in others:
        bench.client(central).close()
    assert_shut_out(bench, first)

    app = bench.app(others[0])
    app.pair()
    bench.serial().request("unpair")
    assert not app.client.is_connected
    assert_shut_out(bench, others[1])
    bench.wait(0.5, power_cycle=True)
    assert_shut_out(bench, others[2])


def test_a_host_that_lost_its_keys_pairs_again_by_its_first_write(start_with_radio):
    bench = start_with_radio()
    app = bench.app(owner := bench.owner())
    app.run(app.client.unpair())
    with contextlib.suppress(BleakError):
        app.command(**MEDDLING)
    bench.wait(0.5)
    assert not app.client.is_connected
    bench.radio.press_button()
    app = bench.app(owner)
    app.command(do="configure", settings={"hysteresis": 3})
    bench.wait(0.5)
    settings = bench.serial().settings
    assert (settings["sensitivity"], settings["hysteresis"]) == (1, 3)


@pytest.mark.parametrize("content", [b'{"format": 2, "secrets": []}', b'{"format": 1, "sec\xff'])
def test_unusable_bonds_give_a_warning_until_the_next_pairing(start_with_radio, content):
    bench = start_with_radio(files={"bonds.json": content})
    assert "pair again" in bench.serial().info["warning"]
    bench.owner()
    assert bench.serial().info["warning"] is None


def test_flashing_keeps_the_bonds(start_with_radio, cli):
    bench = start_with_radio()
    owner = bench.owner()
    bench.rig.runtime.write_files({"flash/shuteye_firmware/tasks/probe.mpy": b"older"})
    with VirtualBoard(bench.rig) as board:
        code, out, err = cli("flash", "--port", board.port.name)
        assert code == 0 and bench.rig.report["boots"] > 1, out + err
        bench.client(owner).close()


def test_a_bond_is_written_only_while_capture_is_paused(start_with_radio):
    bench = start_with_radio()
    bench.rig.runtime.execute(
        "from guest import entry\n"
        "from shuteye_firmware import storage\n"
        "write, capturing = storage.write_json, []\n"
        "def watched(*arguments):\n"
        "    capturing.append('irq' in [k[0] for k in entry.hardware.falling_edge_listeners])\n"
        "    write(*arguments)\n"
        "storage.write_json = watched"
    )
    bench.client(bench.owner()).close()
    assert bench.rig.runtime.execute("print(capturing)").strip() == "[False]"
