"""The files on a board."""

import ast
import hashlib
from collections.abc import Callable
from typing import Any

from shuteye._core.errors import BoardError

_DRAFT = "shuteye.part"
_CHUNK_BYTES = 512
_HELPERS = """
import binascii, hashlib, os
def digest(path):
    h = hashlib.sha256()
    with open(path, 'rb') as f:
        while b := f.read(512):
            h.update(b)
    return binascii.hexlify(h.digest()).decode()
def print_digests(path):
    if os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            print_digests(path + '/' + name)
    else:
        print(repr((path, digest(path))))
"""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Disk:
    def __init__(self, repl: Any) -> None:
        self._repl = repl
        repl.exec(_HELPERS)
        self._folders = {""}
        if _DRAFT in self.names():
            self.remove(_DRAFT)

    def names(self) -> set[str]:
        return set(self._repl.eval("os.listdir()"))

    def digests(self, name: str) -> dict[str, str]:
        """Of a file, or of every file under a folder, as the board computes them."""
        # A line for each, because all together take nearly the 10 s that a board may stay silent.
        printed = self._repl.exec(f"print_digests({name!r})").decode()
        return dict(map(ast.literal_eval, printed.splitlines()))

    def read(self, path: str) -> bytes:
        return bytes(self._repl.fs_readfile(path, _CHUNK_BYTES))

    def write(self, path: str, content: bytes, on_written: Callable[[int], object]) -> None:
        """The file takes its name only once its hash is right."""
        self._make_folder(path.rpartition("/")[0])
        self._repl.fs_writefile(_DRAFT, content, _CHUNK_BYTES, lambda done, _: on_written(done))
        if self.digests(_DRAFT) != {_DRAFT: digest(content)}:
            raise BoardError(f"{path} reached the board damaged; try another cable and flash again")
        self.rename(_DRAFT, path)

    def rename(self, path: str, new_path: str) -> None:
        self._repl.exec(f"os.rename({path!r}, {new_path!r})")

    def remove(self, path: str) -> None:
        self._repl.fs_rmfile(path)

    def _make_folder(self, path: str) -> None:
        if path not in self._folders:
            self._make_folder(path.rpartition("/")[0])
            if not self._repl.fs_isdir(path):
                self._repl.fs_mkdir(path)
            self._folders.add(path)
