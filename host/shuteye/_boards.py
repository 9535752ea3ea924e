"""Board files: which pin is wired to what."""

import tomllib
from typing import Any

from shuteye import _paths

DEFAULT_BOARD = "cerelog"


def load_board(name: str = DEFAULT_BOARD) -> dict[str, Any]:
    return tomllib.loads((_paths.BOARDS / f"{name}.toml").read_text(encoding="utf-8"))
