"""The stored form of the bonds. Only in a pause."""

import binascii
import json
import os

from micropython import const

from ... import storage

_FILE = "bonds.json"
_FORMAT = const(1)


def load() -> tuple[list[tuple[int, bytes, bytes]], str | None]:
    """The secrets, and a warning if the stored ones could not be used."""
    try:
        return _read() if _FILE in os.listdir() else [], None
    except Exception:  # no content may keep the radio from starting
        return [], "the stored Bluetooth bonds are unusable, so pair again"


def save(secrets: list[tuple[int, bytes, bytes]]) -> str | None:
    """Returns a warning if they could not be written."""
    rows = [(kind, key.hex(), value.hex()) for kind, key, value in secrets]
    try:
        storage.write_json(_FILE, {"format": _FORMAT, "secrets": rows})
    except OSError as error:
        return f"a Bluetooth bond was not stored ({error}); free some flash"
    return None


def erase() -> None:
    for name in os.listdir():
        if name.startswith(_FILE):  # a power cut can leave a copy
            os.remove(name)


def _read() -> list[tuple[int, bytes, bytes]]:
    with open(_FILE, "rb") as file:
        stored = json.load(file)
    if stored["format"] != _FORMAT:
        raise ValueError
    unhex = binascii.unhexlify
    return [(int(kind), unhex(key), unhex(value)) for kind, key, value in stored["secrets"]]
