"""Any board that BrainFlow supports.

Its EEG rows are in µV. Its stamps are this computer's wall clock when the driver got the packet.
"""

import difflib
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from shuteye._core.errors import BoardError, InputError
from shuteye._core.extras import import_extra
from shuteye._io.read.reader import Channel
from shuteye._link.transport import LinkLost
from shuteye._live.headsets.packet_counters import counter_for
from shuteye._live.headsets.source import READ_WAIT_S, Description, Rows
from shuteye._live.sample_clock import continuous_s

_CYTON_GAIN = 24  # BrainFlow resets a Cyton to it when it connects
_PARAMETERS = "check what it needs: --port, or --brainflow-option such as mac_address or file"
_HEADSET = "check that it is switched on, in range and not connected elsewhere"
_REMEDY = {
    "INVALID_ARGUMENTS_ERROR": _PARAMETERS,
    "UNSUPPORTED_BOARD_ERROR": "this build of BrainFlow cannot use it on this system",
    "GENERAL_ERROR": "check that its maker's library and driver are installed, and that it is on",
}
# BrainFlow calls any way to a device a port, so the remedy depends on which it is.
_PORT_ERRORS = ("UNABLE_TO_OPEN_PORT_ERROR", "SET_PORT_ERROR", "PORT_ALREADY_OPEN_ERROR")
_SERIAL = "check the port's name, and that no other program has it open"
_NETWORK = "check the address, and that no other program has its port open"
_BLUETOOTH = "check that this computer has Bluetooth, that it is on, and that you may use it"
_FILE = "check the name of the file"


class BrainFlowSource:
    """`board` is a name or an id. `options` are KEY=VALUE, for BrainFlowInputParams."""

    def __init__(self, board: str, port: str | None = None, options: Iterable[str] = ()) -> None:
        self._api: Any = import_extra("brainflow.board_shim", "brainflow")
        self._api.BoardShim.disable_board_logger()  # it would write across the live view
        identity, parameters = self._identify(board), self._parameters(port, options)
        ids = self._api.BoardIds
        self._model = identity
        if identity in (ids.PLAYBACK_FILE_BOARD, ids.STREAMING_BOARD):
            if parameters.master_board == ids.NO_BOARD:
                raise InputError(
                    f"{_short(identity.name)} must be told which board made the data; "
                    "add, for example, --brainflow-option master_board=cyton"
                )
            self._model = ids(parameters.master_board)
        self.name = f"BrainFlow's {_short(identity.name)}" + (f" on {port}" if port else "")
        self._layout = self._api.BoardShim.get_board_descr(self._model.value)
        if not self._layout.get("eeg_channels"):
            raise InputError(f"{_short(self._model.name)} has no EEG channels; name another board")
        # One for all sessions: a shim that is collected ends whichever session its board has.
        self._shim = self._api.BoardShim(identity.value, parameters)
        self._read_s = 0.0
        self._is_live = identity != ids.PLAYBACK_FILE_BOARD
        self._port_remedy = _port_remedy(identity.name, parameters)

    def open(self) -> Description:
        try:
            self._shim.prepare_session()
            self._read_s = continuous_s()
            self._shim.start_stream()
        except self._api.BrainFlowError as error:
            self.close()
            code = self._api.BrainFlowExitCodes(error.exit_code).name
            remedy = self._port_remedy if code in _PORT_ERRORS else _REMEDY.get(code, _HEADSET)
            raise BoardError(f"cannot open {self.name} ({code}); {remedy}") from error
        names = self._layout.get("eeg_names", "").split(",")
        count, model = len(self._layout["eeg_channels"]), self._model.name
        return Description(
            self._layout["sampling_rate"],
            [Channel(name, "uV") for name in (names if len(names) == count else [""] * count)],
            counter_for(model),
            _CYTON_GAIN if model.startswith("CYTON") else None,
            self._is_live,
        )

    def read(self) -> Rows:
        time.sleep(READ_WAIT_S)
        before_s, self._read_s = self._read_s, continuous_s()
        try:
            table = self._shim.get_board_data().T
        except self._api.BrainFlowError as error:
            raise LinkLost(f"{self.name} failed ({error})") from error
        now_s, layout = continuous_s(), self._layout
        # They came since the last read, whatever was done to the wall clock meanwhile.
        stamps_s = table[:, layout["timestamp_channel"]] - time.time() + now_s
        stamps_s = np.clip(np.nan_to_num(stamps_s, nan=now_s), before_s, now_s)
        packets = table[:, layout.get("package_num_channel", 0)]
        return Rows(table[:, layout["eeg_channels"]], stamps_s, packets)

    def close(self) -> None:
        with suppress(self._api.BrainFlowError):
            self._shim.release_session()

    def _identify(self, word: str) -> Any:
        boards = {_short(b.name): b for b in self._api.BoardIds if b.name != "NO_BOARD"}
        for name, board in boards.items():
            if _squeezed(word) == _squeezed(name) or word.strip() == str(board.value):
                return board
        wanted = _short(word)
        near = [name for name in boards if wanted in name] or difflib.get_close_matches(
            wanted, boards
        )
        raise InputError(
            f"BrainFlow has no board {word!r}; give its id, or a name such as "
            + ", ".join(near[:8] or ["cyton", "cyton_daisy", "ganglion_native", "muse_2"])
        )

    def _parameters(self, port: str | None, options: Iterable[str]) -> Any:
        parameters = self._api.BrainFlowInputParams()
        parameters.serial_port = port or ""
        known = vars(parameters)
        for option in options:
            key, equals, text = option.partition("=")
            if not equals or key not in known:
                raise InputError(
                    f"--brainflow-option is {option!r}; give KEY=VALUE with one of these keys: "
                    + ", ".join(known)
                )
            if key == "master_board":
                known[key] = self._identify(text).value
            elif isinstance(known[key], str):
                known[key] = text
            elif re.fullmatch("[0-9]{1,9}", text):
                known[key] = int(text)
            else:
                raise InputError(f"--brainflow-option {key} is {text!r}; give a whole number")
        return parameters


def _port_remedy(board: str, parameters: Any) -> str:
    if parameters.file:
        return _FILE
    if "WIFI" in board or parameters.ip_address or parameters.ip_port:
        return _NETWORK
    return _SERIAL if parameters.serial_port else _BLUETOOTH


def _short(name: str) -> str:
    return name.lower().replace("_board", "")


def _squeezed(name: str) -> str:
    """So that CYTON_DAISY_BOARD, cyton-daisy and CytonDaisy are all the same."""
    return re.sub(r"board|[\s_-]", "", name.lower())
