"""The files in flash."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load_board() -> "dict[str, Any]":
    with open("board.json") as file:
        board: dict[str, Any] = json.load(file)
    return board


def write_json(name: str, content: object) -> None:
    """Only in a pause. A rename is atomic, so a power cut leaves the old file or the new one."""
    with open(name + ".new", "w") as file:
        json.dump(content, file)
    os.rename(name + ".new", name)
