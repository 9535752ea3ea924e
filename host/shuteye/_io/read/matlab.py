"""MATLAB's files. Each version loads to the same form: a struct is a dict, and structs a list."""

import math
import pickle
import struct
import subprocess
import sys
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from shuteye._core.errors import Unreadable
from shuteye._io.read import limits
from shuteye._io.read.arrays import ArrayReader, from_variables
from shuteye._io.read.eeglab import find_datasets, open_dataset
from shuteye._io.read.libraries import refusing_faults
from shuteye._io.read.matlab_hdf5 import load_hdf5

_DAMAGED, _AGAIN = "it is damaged, cut short or not a MATLAB file", "save or copy it again"
_SHORT_TEXT = (
    "a text in it is shorter than it claims, as Octave 6 can write it; "
    "save the file again with a later Octave, or without its text"
)
_CHILD = Path(__file__).with_name("matlab_child.py")
_HEADER_BYTES, _BLOCK_BYTES = 128, 2**16
_VERSION_7_3 = (b"\0\2IM", b"\2\0MI")
_MATRIX, _COMPRESSED = 14, 15  # kinds of element
_SPARSE, _OPAQUE = 5, 17  # classes of matrix


def open_mat(path: Path) -> ArrayReader:
    with path.open("rb") as file:
        version = file.read(_HEADER_BYTES)[-4:]
    variables = load_hdf5(path) if version in _VERSION_7_3 else _load(path, version)
    datasets = find_datasets(variables)
    return open_dataset(datasets, path) if datasets else from_variables(variables)


def _load(path: Path, version: bytes) -> Mapping[str, object]:
    with refusing_faults(_DAMAGED, _AGAIN):
        claimed = 0
        for count in _claimed_values(path, version):
            claimed += count
            limits.check_mat_values(claimed)
    child = subprocess.run([sys.executable, "-P", _CHILD, path], capture_output=True)
    if child.returncode and b"read_char" in child.stderr and b"too small" in child.stderr:
        raise Unreadable(_SHORT_TEXT)
    if child.returncode:
        raise MemoryError if b"MemoryError" in child.stderr else Unreadable(f"{_DAMAGED}; {_AGAIN}")
    return dict(pickle.loads(child.stdout))


def _claimed_values(path: Path, version: bytes) -> Iterator[int]:
    """Of each array. SciPy can tell this only of those outside structs and cells."""
    if not version.endswith((b"IM", b"MI")):  # version 4, which has no structs
        from scipy.io import whosmat

        yield from (math.prod(shape) for _, shape, _ in whosmat(path, appendmat=False))
        return
    order = "<" if version.endswith(b"IM") else ">"
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES)
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}2I", tag)
            end = file.tell() + size
            blocks = _blocks(file, size)
            if kind == _COMPRESSED:
                yield from _values_in(_Bytes(_inflated(blocks)), order)
            else:
                yield from _values_in(_Bytes(blocks, tag), order)
            file.seek(end)


def _blocks(file: BinaryIO, size: int) -> Iterator[bytes]:
    for done in range(0, size, _BLOCK_BYTES):
        if not (block := file.read(min(_BLOCK_BYTES, size - done))):
            return
        yield block


def _inflated(blocks: Iterator[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    return map(inflater.decompress, blocks)  # deflate gives at most 1,032 bytes for one


class _Bytes:
    """Reads and skips through blocks, and holds only one."""

    def __init__(self, blocks: Iterator[bytes], start: bytes = b"") -> None:
        self._blocks, self._held, self._at = blocks, start, 0

    def read(self, size: int) -> bytes:
        while self._at + size > len(self._held) and (more := next(self._blocks, None)) is not None:
            passed = min(self._at, len(self._held))
            self._held, self._at = self._held[passed:] + more, self._at - passed
        self._at += size
        return self._held[self._at - size : self._at]

    def skip(self, size: int) -> None:
        self._at += size


def _values_in(data: _Bytes, order: str) -> Iterator[int]:
    """A matrix starts with its class and its shape. Its parts follow, inner matrices among them."""
    while len(tag := data.read(8)) == 8:
        kind, size = struct.unpack(f"{order}2I", tag)
        if kind >> 16:  # a short element, which lies within its tag
            continue
        if kind != _MATRIX:
            data.skip(size + -size % 8)
        elif size and (flags := struct.unpack(f"{order}4I", data.read(16))[2]) & 0xFF != _OPAQUE:
            size = min(struct.unpack(f"{order}2I", data.read(8))[1], _BLOCK_BYTES)
            shape = struct.unpack_from(f"{order}{size // 4}I", data.read(size + -size % 8))
            yield 0 if flags & 0xFF == _SPARSE else math.prod(shape)
