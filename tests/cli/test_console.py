"""What Windows asks for, as far as another system can show it."""

import io
import os
import sys
from types import SimpleNamespace
from unittest import mock

import pytest

from shuteye._cli.main import VERBS, main
from shuteye._cli.terminal import console
from shuteye._live import actions
from shuteye._live.events import OutputEvent


def redirect(monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    return sys.stdout


@pytest.mark.parametrize("encoding", ["cp1251", "cp932", "cp936", "cp437", "ascii"])
def test_every_help_can_be_redirected_in_any_code_page(monkeypatch, encoding):
    for verb in VERBS:
        output = redirect(monkeypatch, encoding)
        with pytest.raises(SystemExit) as stop:
            main([verb, "--help"])
        output.flush()
        assert stop.value.code == 0 and verb.encode() in output.buffer.getvalue()


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [("cp1251", "5 µV2 Ж e ?"), ("ascii", "5 uV2 ? e ?"), ("utf-8", "5 µV² Ж é 目")],
)
def test_only_what_a_code_page_lacks_is_replaced(monkeypatch, encoding, shown):
    output = redirect(monkeypatch, encoding)
    console.prepare_console()
    print("5 µV² Ж é 目", end="", flush=True)
    assert output.buffer.getvalue().decode(encoding) == shown


def test_on_windows_the_console_is_asked_to_obey_escape_codes(monkeypatch):
    colorama = mock.Mock()
    monkeypatch.setitem(sys.modules, "colorama", colorama)
    monkeypatch.setattr(console, "sys", SimpleNamespace(platform="win32", stdout=0, stderr=0))
    console.prepare_console()
    colorama.just_fix_windows_console.assert_called_once()


def run_on_closed(command):
    runner = actions.Actions(command, None, pytest.fail)
    runner.follow([OutputEvent(0, 0.0, True)])
    runner.close()


def test_on_windows_a_command_gets_a_process_group_that_ctrl_c_does_not_reach(monkeypatch):
    monkeypatch.setattr(actions, "sys", SimpleNamespace(platform="win32"))
    with mock.patch.object(actions.subprocess, "Popen") as start:
        start.return_value.wait.return_value = 0
        run_on_closed("echo")
    assert start.call_args.kwargs["creationflags"] == 0x200  # CREATE_NEW_PROCESS_GROUP


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such groups")
def test_elsewhere_a_command_is_outside_the_terminal_s_group(monkeypatch, tmp_path):
    monkeypatch.setattr(actions, "_LAST_WAIT_S", 60)
    run_on_closed(f"'{sys.executable}' -c 'import os; print(os.getpgrp())' > '{tmp_path}/group'")
    assert int((tmp_path / "group").read_text()) != os.getpgrp()
