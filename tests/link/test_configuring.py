import json
import random
import tomllib
from unittest import mock

import pytest

from rig_link import connect, listen, steady
from shuteye._config.settings import PRESETS
from shuteye._link import configuring
from shuteye._virtual.electrodes import simulated_wearer
from shuteye._virtual.rig import Rig
from shuteye_shared import config, protocol

STORED = json.dumps(config.to_stored(config.defaults() | {"gain": 12})).encode()

# Harsher than littlefs: a file is emptied when opened, and each write lands at once.
FAILING_DISK = """
import io
from guest import entry
from shuteye_firmware import storage

def pass_step():
    global steps_left
    steps_left -= 1
    if steps_left < 0:
        entry.hardware.cycle_power()
        raise SystemExit

class Writer(io.IOBase):
    def __init__(self, name):
        pass_step()
        self.name = name
        open(name, 'w').close()
    def write(self, data):
        if os.stat(self.name)[6] % 100 < len(data):
            pass_step()
        with open(self.name, 'ab') as file:
            return file.write(data)
    def __enter__(self):
        return self
    def __exit__(self, *_):
        pass_step()

class Folder:
    def __getattr__(self, name):
        def call(*arguments):
            pass_step()
            result = getattr(os, name)(*arguments)
            pass_step()
            return result
        return call

storage.open = lambda name, mode='r': Writer(name) if 'w' in mode else open(name, mode)
storage.os = Folder()
"""


def test_set_export_reset_and_import(cli, plug_in, tmp_path):
    board, saved = plug_in(), tmp_path / "saved.toml"
    port = ("--port", board.port.name)

    def shown():
        return json.loads(cli("config", *port, "--json")[1])["settings"]

    code, out, _ = cli("config", *port, "set", "gain=12", "window_s=2", "--preset", "cautious")
    assert code == 0 and "gain: 24 -> 12" in out
    wanted = config.defaults() | PRESETS["cautious"] | {"gain": 12, "window_s": 2.0}
    wanted["threshold_rule"] = "relative"  # which naming window_s chooses
    assert cli("config", "export", saved, *port)[0] == 0
    assert tomllib.loads(saved.read_text()) == {"format": 1, **wanted}
    assert cli("config", "export", *port)[1] == saved.read_text()
    assert "already exists" in cli("config", "export", saved, *port)[2]
    assert cli("config", "reset", *port)[0] == 0
    assert shown() == config.defaults()
    assert cli("config", "import", saved, *port)[::2] == (0, "")
    board.cause(power_cycle=True)
    assert shown() == wanted
    assert "one of 1, 2, 4, 6, 8, 12, 24 (default 24)" in cli("config", "show", *port)[1]


def test_a_change_that_either_side_refuses_changes_nothing(cli, plug_in):
    port = ("--port", plug_in(hardware={"chip_id": 0x3C}).port.name)
    code, _, err = cli("config", "set", "gain=12", "window_s=9", *port)
    assert (code, err.count("\n")) == (1, 1) and "window_s is 9" in err and "0.25 to 8" in err
    code, _, err = cli("config", "set", "gain=12", "channel=7", *port)
    assert code == 1 and "channel is 7" in err and "1 to 4" in err
    assert json.loads(cli("config", "--json", *port)[1])["settings"] == config.defaults()


def test_older_firmware_is_spared_the_settings_that_it_lacks_unless_they_matter():
    client = mock.Mock(settings={"gain": 24})
    for closings, sent in [(1, {}), (2, {"output_closings": 2})]:
        changes = {"gain": 24, "strictness": 8.0, "output_closings": closings}
        configuring.configure_board(client, changes)
        client.configure.assert_called_with({"gain": 24} | sent, reset=False)


def test_cyton_mode_can_be_switched_back(cli, plug_in):
    port = ("--port", plug_in(None, {"serial_protocol": "cyton"}).port.name)
    assert cli("config", "reset", *port)[:2] == (0, "serial_protocol: cyton -> shuteye\n")


def test_a_corrupt_config_is_shown_then_set_aside(cli, plug_in, files_of):
    board = plug_in(files={"config.json": STORED[:50]})
    code, out, err = cli("config", "--json", "--port", board.port.name)
    assert code == 0 and "stored config is unusable" in err
    assert json.loads(out)["settings"] == config.defaults()
    out = cli("config", "set", "gain=8", "--json", "--port", board.port.name)[1]
    assert json.loads(out)["warning"] is None
    assert files_of(board.halt())["config.bad"] == STORED[:50]


@pytest.mark.parametrize("settings", [{"method": "ssa"}, {"serial_protocol": "cyton"}])
def test_every_setting_at_once_fits_a_busy_boards_input_ring(settings):
    wanted = config.defaults() | {"threshold_ratio": 1.23456, "rate_hz": 500}
    options = {"runtime": "micropython", "hardware": {"charge_cpu_time": True}}
    with Rig(simulated_wearer(), settings, **options) as rig:
        client = connect(rig)
        client.transport.events = {"stall_ms": 150}
        configuring.configure_board(client, wanted)
        assert client.settings == wanted
        assert rig.report["input_bytes_dropped"] == 0


def test_a_power_cut_at_each_step_leaves_the_old_config_or_the_new():
    old, outcomes = config.defaults() | {"gain": 12}, []
    changes = {"gain": 8, "sensitivity": 2.0}
    with Rig(steady(0), runtime="micropython") as rig:
        client = connect(rig)
        for steps in range(100):
            client.configure({"gain": 12}, reset=True)
            rig.runtime.execute(f"{FAILING_DISK}\nsteps_left = {steps}")
            boots = rig.report["boots"]
            client._send({"do": "configure", "settings": changes})
            listen(client, 0.2)
            was_cut = rig.report["boots"] > boots
            info = connect(rig).info
            assert info["warning"] is None
            outcomes.append([old, old | changes].index(info["settings"]))
            if not was_cut:
                break
    assert not was_cut and len(outcomes) > 8
    assert outcomes == sorted(outcomes) and outcomes[0] == 0 and outcomes[-2] == 1


def test_no_damage_to_the_stored_config_goes_unnoticed_or_stops_the_board():
    noise = random.Random(1)
    contents = [
        *(STORED[:length] for length in range(0, len(STORED) - 2, 7)),
        *(noise.randbytes(60) for _ in range(20)),
        b"\xff" * 4096,
        b"[" * 5000,
        b"null",
        STORED.replace(b"settings", b"sett1ngs"),
        STORED.replace(b'"format": 1', b'"format": 2'),
        STORED.replace(b'"gain": 12', b'"gain": 13'),
        STORED.replace(b"cissa", b"x" * 5000),
        STORED.replace(b"gain", b"g\xff\xfen"),
    ]
    with Rig(steady(0), runtime="micropython") as rig:
        rig.runtime.execute("import json; from shuteye_firmware.settings_file import load")
        for content in contents:
            rig.runtime.write_files({"flash/config.json": content})
            settings, warning = json.loads(rig.runtime.execute("print(json.dumps(load()))"))
            assert settings == config.defaults(), content
            assert "unusable" in warning and len(warning) < 250
        assert connect(rig).info["warning"] == warning


def test_a_command_that_only_just_fits_the_console_survives_a_ping_before_it(make_rig):
    client = connect(make_rig(runtime="cpython"))
    changes = {f"{band}_weight": 0.12345 for band in ("delta", "theta", "beta", "gamma")}
    changes |= {"ble_name": "x" * 18}
    client.transport.events = {"stall_ms": 60}
    client.transport.write(protocol.encode_json(protocol.COMMAND, {"do": "ping"}))
    assert changes.items() <= configuring.configure_board(client, changes).items()
