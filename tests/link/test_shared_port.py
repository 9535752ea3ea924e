"""A port that another program is using, and has not locked."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

from shuteye import BoardError
from shuteye._link import port_users
from shuteye._link.serial_port import SerialPort
from shuteye._link.transport import LinkLost
from shuteye._virtual.port import PseudoTerminal

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows never shares a port")


@pytest.fixture
def port():
    terminal = PseudoTerminal()
    yield terminal
    terminal.close()


def test_brainflow_keeps_its_stream_and_is_not_taken_for_a_cable(plug_in, cli):
    from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams

    board = plug_in(None, {"serial_protocol": "cyton"}, speed=1)
    parameters = BrainFlowInputParams()
    parameters.serial_port = board.port.name
    cyton = BoardShim(BoardIds.CYTON_BOARD, parameters)

    def gets_more_samples():
        wanted, deadline_s = cyton.get_board_data_count() + 150, time.monotonic() + 60
        while cyton.get_board_data_count() < wanted and time.monotonic() < deadline_s:
            time.sleep(0.05)
        return cyton.get_board_data_count() >= wanted

    cyton.prepare_session()
    try:
        cyton.start_stream()
        assert gets_more_samples()
        code, _, err = cli("config", "--port", board.port.name)
        assert gets_more_samples()
        counter = cyton.get_board_data()[0]
    finally:
        cyton.release_session()
    assert set(np.diff(counter) % 256) == {1}
    assert code == 1 and "another program has it open" in err and "cable" not in err
    assert cli("config", "--port", board.port.name)[0] == 0


@pytest.mark.parametrize("has_proc", [True, False], ids=["Linux", "lsof"])
def test_the_other_program_is_named_whatever_name_the_port_is_given(
    port, cli, tmp_path, monkeypatch, has_proc
):
    if not has_proc:
        monkeypatch.setattr(port_users, "_PROC", tmp_path / "none")
        if not shutil.which("lsof"):
            pytest.skip("lsof is not installed")
    alias = tmp_path / "by-id"
    alias.symlink_to(port.name)
    SerialPort(str(alias)).close()  # the virtual board's own hold on its port does not count
    held = os.open(port.name, os.O_RDWR | os.O_NOCTTY)
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, pass_fds=[held]) as other:
        os.close(held)
        with pytest.raises(BoardError, match=rf"has it open \(cat, process {other.pid}\); close"):
            SerialPort(str(alias))
        assert "has it open (cat" in cli("flash", "--port", alias)[2] and port.read() == b""
    SerialPort(str(alias)).close()


def test_a_program_that_comes_second_is_blamed_for_the_broken_link(port, monkeypatch):
    link = SerialPort(port.name)
    held = os.open(port.name, os.O_RDWR | os.O_NOCTTY)
    port.write(b"x", 1)
    read = os.read

    def read_second(descriptor, count):
        read(held, 1)
        return read(descriptor, count)

    with monkeypatch.context() as patch, pytest.raises(LinkLost, match="another program"):
        patch.setattr(os, "read", read_second)
        link.read()
    os.close(held)
    link.close()
