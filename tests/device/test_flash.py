import json
from types import SimpleNamespace

import pytest
import serial
from mpremote.transport_serial import SerialTransport

from rig_link import connect, steady
from shuteye._config.wiring import load_wiring, to_stored
from shuteye._core import paths
from shuteye._core.bytecode import compile_firmware
from shuteye._device.flash import repl, requirements
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.port import PseudoTerminal
from shuteye._virtual.rig import Rig

pytestmark = pytest.mark.slow

WIRING = {"board.json": to_stored(load_wiring())}


@pytest.fixture
def flash(cli):
    return lambda board, *options: cli("flash", "--port", board.port.name, "--json", *options)


def test_all_but_main_is_bytecode_that_v1_24_loads():
    files = compile_firmware()
    assert len(files) == len(paths.firmware_files())
    # Version 6, no native code, and small integers of 31 bits.
    others = [path for path, content in files.items() if content[:4] != b"M\x06\x00\x1f"]
    assert others == ["main.py", "shuteye_shared/model.bin"]


def test_a_blank_board_gets_the_firmware_and_keeps_what_was_there(flash, plug_in, files_of):
    own = {"main.py": b"print('mine')", "main.py.old1": b"older", "notes.txt": b"keep"}
    board = plug_in(blank=True, board=load_wiring("devkit"), files=own, speed=50)
    assert "add --board" in flash(board)[2]
    assert "is for an esp32s3" in flash(board, "--board", "xiao-s3")[2]
    code, out, err = flash(board, "--board", "devkit")
    assert code == 0 and "now main.py.old2" in err
    assert json.loads(out)["fault"] is None
    assert json.loads(flash(board)[1])["files_written"] == 0
    rig = board.halt()
    assert files_of(rig) == compile_firmware() | own | {
        "main.py": compile_firmware()["main.py"],
        "main.py.old2": own["main.py"],
        "board.json": to_stored(load_wiring("devkit")),
    }
    rig.run(0.1, power_cycle=True)
    assert connect(rig).info["board"] == "ESP32 DevKit"


def test_an_update_keeps_the_settings_and_removes_stale_code(flash, plug_in, files_of):
    older = {
        "shuteye_firmware/gone.mpy": b"M",
        "shuteye_firmware/app.py": paths.firmware_files()["shuteye_firmware/app.py"],
        "shuteye_firmware/mine.txt": b"keep",
    }
    board = plug_in(None, {"gain": 8}, files=older)
    assert json.loads(flash(board)[1])["files_removed"] == 2
    rig = board.halt()
    assert files_of(rig).keys() & older.keys() == {"shuteye_firmware/mine.txt"}
    assert connect(rig).settings["gain"] == 8


@pytest.mark.parametrize("cut_at", ["w(b", "os.rename", "'main.py')"])
def test_a_flash_that_is_cut_short_can_be_run_again(flash, plug_in, files_of, monkeypatch, cut_at):
    board = plug_in(None, {"gain": 8}, files={"shuteye_firmware/tasks/probe.mpy": b"older"})
    send, writing = SerialTransport.exec_raw_no_follow, []

    def send_until_unplugged(self, command):
        writing.append("os.remove('main.py')" in command)
        if any(writing[:-1]) and cut_at in command:
            self.serial.write(command[: len(command) // 2].encode())
            raise OSError("unplugged")
        send(self, command)

    with monkeypatch.context() as patch:
        patch.setattr(SerialTransport, "exec_raw_no_follow", send_until_unplugged)
        code, _, err = flash(board)
    assert code == 1 and "cut short" in err
    board.cause(power_cycle=cut_at == "os.rename")
    assert flash(board)[0] == 0
    files = files_of(board.halt())
    assert json.loads(files.pop("config.json"))["settings"]["gain"] == 8
    assert files == compile_firmware() | WIRING


def test_a_damaged_file_is_caught_by_its_hash_and_never_runs(flash, plug_in, files_of, monkeypatch):
    board, write = (
        plug_in(files={"shuteye_firmware/tasks/probe.mpy": b"older"}),
        SerialTransport.fs_writefile,
    )
    monkeypatch.setattr(
        SerialTransport,
        "fs_writefile",
        lambda self, path, data, *more: write(self, path, b"?" + data[1:], *more),
    )
    code, _, err = flash(board)
    assert code == 1 and "probe.mpy reached the board damaged" in err
    assert "main.py" not in files_of(board.halt())


def test_a_board_without_ulab_is_told_where_to_get_it(flash, plug_in, files_of):
    board = plug_in(blank=True, has_ulab=False)
    code, _, err = flash(board, "--board", "cerelog")
    assert code == 1 and "has no ulab" in err and "micropython-builder" in err
    assert files_of(board.halt()) == {}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("sys.modules['sys'].implementation.version = (1, 23, 0, '')", "MicroPython 1.23.0, and"),
        ("sys.modules['ulab'] = Overlay(ulab, __version__='6.5.0-2D-c')", "needs 6.7.0 or later"),
        (
            "sys.modules['ulab'] = Overlay(ulab, numpy=Overlay(ulab.numpy, dot=None))",
            "lacks ulab's numpy.dot; get ESP32_GENERIC.bin from",
        ),
        ("sys.modules['sys'].implementation._mpy = 5", "reads .mpy version 5"),
        ("sys.modules['sys'].implementation._machine = 'X with ESP32-C3'", "in software"),
        ("sys.modules['os'].rename = lambda *_: exec('raise OSError(28)')", "disk is full"),
        ("sys.modules['machine'].WDT = None", 'installed, but it printed "TypeError'),
    ],
)
def test_an_unsuitable_micropython_is_named(flash, change, message, monkeypatch):
    monkeypatch.setattr("shuteye._link.client._GREETING_S", 3)
    rig = Rig(steady(0), runtime="micropython", blank=True, files=compile_firmware() | WIRING)
    rig.runtime.execute("os.remove('main.py')")
    rig.runtime.execute(f"import ulab; from guest.stand_ins import Overlay; {change}")
    with VirtualBoard(rig) as board:
        board.speed = 20
        code, _, err = flash(board)
    assert code == 1 and message in err


def test_the_ready_made_release_is_accepted_and_a_heap_in_psram_is_named(flash):
    regions = [(113840, 0, 0, 0), (15072, 0, 0, 0), (2 << 20, 0, 0, 0)]
    rig = Rig(steady(0), runtime="micropython", hardware={"has_counter": False})
    rig.runtime.execute(f"""
import ulab
from guest.stand_ins import Overlay
sys.modules['sys'].implementation.version = (1, 24, 0, '')
sys.modules['ulab'] = Overlay(ulab, __version__='6.11.0-2D-c')
sys.modules['esp32'] = Overlay(None, HEAP_DATA=4, idf_heap_info=lambda _: {regions})""")
    with VirtualBoard(rig) as board:
        board.speed = 20
        code, _, err = flash(board)
    assert code == 0 and "heap is in PSRAM" in err


def test_internal_ram_is_not_taken_for_psram():
    repl = SimpleNamespace(exec=lambda _: None, eval=lambda _: [(346_000, 0, 0, 0), (22_308,) * 4])
    assert not requirements._has_heap_in_psram(repl)


def test_a_port_with_no_micropython_or_no_board(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(repl, "_SILENCE_S", 0.1)
    silent = PseudoTerminal()
    assert "MicroPython does not answer" in cli("flash", "--port", silent.name)[2]
    silent.close()
    assert "no such port" in cli("flash", "--port", tmp_path / "none")[2]


def test_a_file_system_left_by_other_firmware_calls_for_erase(cli, monkeypatch):
    monkeypatch.setattr(repl, "_SILENCE_S", 0.5)
    port, write = PseudoTerminal(), serial.Serial.write

    def write_and_hear_a_complaint(*arguments):
        port.write(b"The filesystem appears to be corrupted. If you had", 1)
        return write(*arguments)

    monkeypatch.setattr(serial.Serial, "write", write_and_hear_a_complaint)
    assert "--image FILE --erase" in cli("flash", "--port", port.name)[2]
    port.close()


def test_a_board_that_resets_as_it_starts_is_got_back(cli, plug_in):
    main = b"# `shuteye flash` replaces this file\nimport machine, time\n"
    board = plug_in(files={"main.py": main + b"time.sleep_ms(300)\nmachine.reset()"}, speed=5)
    code, _, err = cli("flash", "--port", board.port.name)
    assert code == 0, err
    assert board.halt().report["boots"] > 2
