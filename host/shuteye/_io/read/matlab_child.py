"""A script that loads one MATLAB file with SciPy, and pickles its variables to standard output.

One wrong byte in a file can crash SciPy's loader, so this runs in a process of its own.
"""

import codecs
import pickle
import sys
from typing import Any

import scipy.io

_PADDED = "padded_"


def _load(path: str) -> object:
    # SciPy cuts 16-bit characters to bytes, and fails on some unless it takes those for Latin-1.
    codec = {"uint16_codec": "latin1"} if scipy.io.matlab.matfile_version(path)[0] else {}
    return scipy.io.loadmat(path, appendmat=False, simplify_cells=True, **codec)


def _padding_codec(name: str) -> codecs.CodecInfo | None:
    if not name.startswith(_PADDED):
        return None
    plain = codecs.lookup(name.removeprefix(_PADDED))

    def decode(data: Any, errors: str = "replace") -> tuple[str, int]:
        return plain.decode(data, errors)[0].ljust(len(data), "\0"), len(data)

    return codecs.CodecInfo(plain.encode, decode)


def _pad_texts() -> None:
    """Octave and others give a text's length in bytes, where SciPy wants as many characters."""
    from scipy.io.matlab import _mio5_params as params

    codecs.register(_padding_codec)
    for of_byte_order in params.MDTYPES.values():
        for kind in (params.miUTF8, params.miUTF16):
            of_byte_order["codecs"][kind] = _PADDED + of_byte_order["codecs"][kind]


if __name__ == "__main__":
    try:
        variables = _load(sys.argv[1])
    except TypeError:
        _pad_texts()
        variables = _load(sys.argv[1])
    pickle.dump(variables, sys.stdout.buffer)
