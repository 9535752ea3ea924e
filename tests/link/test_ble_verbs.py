"""The verbs with --ble, where a virtual central takes the place of this computer's Bluetooth."""

import asyncio
import json
import sys

import edfio
import numpy as np
import pytest
from bleak.backends.device import BLEDevice
from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError
from bleak.exc import BleakBluetoothNotAvailableReason as Reason

import shuteye
from ble_bench import BOARD_ADDRESS, BOARD_NAME
from shuteye._cli.options import link_options
from shuteye._link import adapter
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.electrodes import simulated_wearer

pytestmark = pytest.mark.slow


@pytest.fixture
def paired(start_with_radio, use_adapter):
    def paired(**options):
        bench = start_with_radio(**options)
        bench.computer = bench.owner(mtu=23)
        use_adapter(bench.computer)
        return bench

    return paired


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "wearer.csv"
    np.savetxt(path, simulated_wearer().take(250 * 15, 250), header="O1", comments="")
    return path


def test_validate_meets_the_serial_figures_at_mtu_23(cli, recording):
    words = ("--rate", 250, "--unit", "uV", "--link", "ble", "--runtime", "micropython", "--json")
    code, out, err = cli("validate", "--replay", recording, *words)
    figures = json.loads(out)
    assert (code, figures["samples_lost"], figures["decisions_lost"]) == (0, 0, 0), err
    assert figures["state_agreement"] >= 0.995 and figures["decisions"] == 60


def test_validate_says_how_to_install_the_virtual_radio(cli, recording, monkeypatch):
    monkeypatch.setitem(sys.modules, "bumble", None)
    code, _, err = cli("validate", "--replay", recording, "--rate", 250, "--link", "ble")
    assert code == 1 and "[virtual-ble]" in err and "pip install" in err


def test_scan_config_record_stream_and_validate(paired, cli, tmp_path):
    paired()
    (board,) = json.loads(cli("scan", "--seconds", 1, "--json")[1])["boards"]
    assert (board["name"], board["address"]) == (BOARD_NAME, BOARD_ADDRESS)

    exported = tmp_path / "all.toml"
    assert cli("config", "export", exported, "--ble", "5E7E")[0] == 0
    exported.write_text(exported.read_text().replace("sensitivity = 1.0", "sensitivity = 1.5"))
    assert cli("config", "import", exported, "--ble")[1] == "sensitivity: 1.0 -> 1.5\n"

    code, out, _ = cli("record", "--ble", "--seconds", 2, "--out", tmp_path / "a.bdf", "--json")
    assert (code, json.loads(out)["samples_lost"]) == (0, 0)
    assert len(edfio.read_bdf(tmp_path / "a.bdf").signals[0].data) == 500
    assert cli("stream", "--ble", BOARD_NAME, "--seconds", 1)[0] == 0
    assert json.loads(cli("validate", "--ble", "--seconds", 4, "--json")[1])["passed"]

    code, _, err = cli("stream", "--ble", "--all-channels")
    assert code == 1 and "MTU 23" in err
    code, _, err = cli("stream", "--ble", "other")
    assert code == 1 and "no board named other" in err and BOARD_NAME in err


def test_doctor(paired, cli):
    paired()
    code, out, err = cli("doctor", "--ble", "--json")
    assert (code, {check["verdict"] for check in json.loads(out).values()}) == (0, {"ok"}), err


def test_calibrate(paired, cli):
    bench = paired()  # whose wearer follows the cues
    code, out, err = cli("calibrate", "--ble", "--seconds", 10, "--json")
    assert code == 0, err
    fitted, stored = json.loads(out)["settings"], bench.serial().settings
    assert fitted["calibration"] and {name: stored[name] for name in fitted} == pytest.approx(
        fitted
    )


def test_connect_comes_back_by_itself_and_reports_the_gap(paired):
    bench = paired()

    async def walk_away():
        await asyncio.sleep(2)
        bench.radio.in_range = False
        await asyncio.sleep(3)
        bench.radio.in_range = True

    events = []
    with shuteye.connect(ble=True) as board:
        bench.radio.start(walk_away())
        for event in board:
            events.append(event)
            if event.kind == "samples" and event.time_s > 5:
                break
    (gap,) = (event for event in events if event.kind == "gap")
    assert 3 < gap.duration_s < 8 and not gap.estimated
    assert any(event.kind == "decision" and event.quality == "offline" for event in events)
    notices = [event.text for event in events if event.kind == "notice"]
    assert "Bluetooth link" in notices[0] and "connected again" in notices[-1]


def test_pair_and_forget_with_a_board_that_runs_by_itself(start_with_radio, use_adapter, cli):
    bench = start_with_radio()
    use_adapter(bench.radio.central())
    with VirtualBoard(bench.rig) as board:
        board.speed = 3
        assert BOARD_NAME in cli("pair", "--port", board.port.name)[1]
        listed = cli("pair", "--list", "--port", board.port.name)[1]
        assert "paired hosts: 0 of at most 3" in listed and "another may pair within" in listed
        assert cli("pair", "--list", "--ble")[1].splitlines()[1:] == [
            "  F0:00:00:00:00:01  connected"
        ]
        assert cli("pair", "--forget", "--port", board.port.name)[0] == 0
        code, _, err = cli("config", "--ble")
    assert code == 1 and "is not paired" in err


def test_pair_says_who_is_in_the_way_and_works_with_firmware_that_cannot_list(
    paired, cli, monkeypatch
):
    bench = paired()
    monkeypatch.setattr(link_options, "open_client", lambda _: bench.serial())
    bench.app(bench.computer).pair()
    assert f"first disconnect {bench.computer.address}" in cli("pair")[1]
    assert json.loads(cli("pair", "--list", "--json")[1])["most_bonds"] == 3
    bench.execute(
        "from shuteye_firmware.tasks.commands import Commands\n"
        "def refuse(*_): raise ValueError('this firmware has no command bonds')\n"
        "Commands.bonds = refuse"
    )
    code, out, _ = cli("pair")
    assert code == 0 and "60 s" in out and "disconnect" not in out
    code, _, err = cli("pair", "--list")
    assert code == 1 and "run 'shuteye flash'" in err


def test_boards_that_the_system_holds_are_found_and_other_gadgets_are_not(paired, cli):
    async def connected_devices():
        names = ("shuteye-held", "a thermometer", "shuteye-\x1b[2J", None)
        return [BLEDevice(f"address {number}", name, None) for number, name in enumerate(names)]

    paired().computer.connected_devices = connected_devices
    lines = cli("scan", "--seconds", 1)[1].splitlines()
    assert [line.split()[0] for line in lines] == ["shuteye-held", BOARD_NAME]
    code, _, err = cli("doctor", "--ble")
    assert code == 1 and "several boards are in range" in err


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (BleakBluetoothNotAvailableError("", Reason.POWERED_OFF), "Bluetooth is off; turn it on"),
        (BleakBluetoothNotAvailableError("", Reason.NO_BLUETOOTH), "has no Bluetooth"),
        (BleakBluetoothNotAvailableError("", Reason.DENIED_BY_USER), "may not use Bluetooth"),
        (BleakDBusError("org.freedesktop.DBus.Error.AccessDenied", []), "may not use Bluetooth"),
        (BleakDBusError("org.freedesktop.DBus.Error.ServiceUnknown", []), "not running"),
        (FileNotFoundError(2, "No such file or directory"), "not running"),
    ],
)
def test_a_computer_without_bluetooth_is_told_plainly(cli, use_adapter, error, message):
    class Unusable(adapter._SystemAdapter):
        def scanner(self, *_):
            raise error

    use_adapter(Unusable())
    for words in (["scan"], ["stream", "--ble"]):
        code, _, err = cli(*words)
        assert code == 1 and message in err and err.count("\n") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("doctor --ble --port x", "give one of them"),
        ("config set --ble gain=1", "put --ble last"),
        ("config set ble_name=a/b --ble", "1 to 20 small letters"),
        ("config set ble_name= --ble", "1 to 20 small letters"),
        ("validate --link ble", "goes with --replay"),
        ("pair --forget --ble", "only --list works over Bluetooth"),
        ("pair --forget --list", "not allowed with"),
        ("flash --ble", "unrecognized"),
    ],
)
def test_options_that_make_no_sense(cli, words, message):
    code, _, err = cli(*words.split())
    assert code and message in err


def test_connect_keeps_a_congested_link_and_its_decisions_stay_prompt(paired):
    bench, events, decided_s, changed_s = paired(), [], [], []

    async def congest():
        for seconds, packets_per_s in ((2, 0), (1.5, 50)):
            await asyncio.sleep(seconds)
            bench.radio.set_speed(packets_per_s)
            changed_s.append(bench.rig.now_s)

    with shuteye.connect(ble=True) as board:
        bench.radio.start(congest())
        for event in board:
            events.append(event)
            if event.kind == "decision":
                decided_s.append(bench.rig.now_s)
                if event.time_s > 7:
                    break
    gaps = [event for event in events if event.kind == "gap"]
    assert len(gaps) > 3 and gaps[0].time_s > 1.5 and not any(gap.estimated for gap in gaps)
    assert not [event for event in events if event.kind == "notice"]
    assert max(np.diff(decided_s)) < changed_s[1] - changed_s[0] + 0.7  # the stall, and no more
