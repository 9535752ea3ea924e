"""Finding a file's format. Its first bytes decide where they can, since files are often misnamed.

Only the reader that is needed is imported.
"""

from contextlib import ExitStack
from pathlib import Path

from shuteye._core.errors import Unreadable
from shuteye._core.text_encoding import is_text
from shuteye._io.read import archives, limits
from shuteye._io.read.mne_raw import open_with_mne
from shuteye._io.read.reader import Reader

_START_BYTES = 1024
_FOREIGN_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as .xlsx or CSV",
    b"\x89HDF": "HDF5; save the samples as .npy or CSV",
    b"PAR1": "Parquet; save it as CSV",
    b"BZh": "compressed with bzip2; unpack it",
    b"\xfd7zXZ": "compressed with xz; unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    b"Rar!": "a RAR archive; unpack it",
    b"version https://git-lfs": "Git LFS's pointer to a file; fetch the file with 'git lfs pull'",
}
_FIF_START = b"\0\0\0\x64\0\0\0\x1f"
_BRAINVISION_STARTS = (b"Brain Vision", b"BrainVision")
# Any unknown binary file goes to MNE. So do these, which start with text or are folders.
_TEXT_OF_MNE = (".cef", ".cnt", ".dap", ".dpa", ".gdf", ".lay", ".nedf", ".rs3")
_FOLDERS_OF_MNE = (".ds", ".mefd", ".mff")
_STARTS_OF_MNE = (b"BCI2000V", b"HeaderLen=", b"EEG-1", b"EEG-2", b"QI-403", b"DAE-2100")


def open_reader(path: Path, cleanup: ExitStack) -> Reader:
    if not path.exists():
        raise Unreadable("there is no such file; check the path")
    if path.is_dir() and path.suffix.lower() in _FOLDERS_OF_MNE:
        return open_with_mne(path, path.suffix)
    if not path.is_file():
        raise Unreadable("it is a folder, pipe or device; name a recording's file")
    notes: list[str] = []
    if archives.is_archive(_start_of(path)) and path.suffix.lower() != ".npz":
        path = archives.unpack(path, cleanup, notes)
        if archives.is_archive(_start_of(path)):
            raise Unreadable("it holds another archive, or a spreadsheet; unpack it")
    return _open_by_format(archives.header_of(path), notes)


def has_annotations(path: Path) -> bool:
    """Whether a file of labels is a recording, such as EDF+, and not a table."""
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    is_ours = start.startswith(b"# shuteye recording")
    return is_ours or start.startswith(_BRAINVISION_STARTS) or _is_edf(start) or not is_text(start)


def _start_of(path: Path) -> bytes:
    limits.check_file_size(path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if not start:
        raise Unreadable("the file is empty; record or copy it again")
    return start


def _open_by_format(path: Path, notes: list[str]) -> Reader:
    start, suffix = _start_of(path), path.suffix.lower()
    for magic, description in _FOREIGN_FORMATS.items():
        if start.startswith(magic):
            raise Unreadable(f"it is {description}")
    if _is_edf(start):
        from shuteye._io.read.edf import EdfReader

        return EdfReader(path)
    if start.startswith(b"\x93NUMPY") or archives.is_archive(start):
        from shuteye._io.read.arrays import open_numpy

        return open_numpy(path)
    if (start.startswith(b"MATLAB ") or suffix in (".mat", ".set")) and b"\0" in start:
        from shuteye._io.read.matlab import open_mat

        return open_mat(path)
    if start.startswith(b"XDF:"):
        from shuteye._io.read.xdf import XdfReader

        return XdfReader(path)
    if start.startswith(_FIF_START):
        return open_with_mne(path, "FIF")
    if start.lstrip(b"\xef\xbb\xbf").startswith(_BRAINVISION_STARTS) and b"Header File" in start:
        return open_with_mne(path, "BrainVision")
    if suffix in _TEXT_OF_MNE or start.startswith(_STARTS_OF_MNE):
        return open_with_mne(path, suffix)
    if not is_text(start):
        return _open_unknown(path, suffix)
    from shuteye._io.read.text import TextReader

    return TextReader(path, notes)


def _is_edf(start: bytes) -> bool:
    """By its version, or else by a header size that suits its number of signals."""
    if start.startswith((b"0       ", b"\xffBIOSEMI")) and not set(start[:184]) & set(b"\r\n"):
        return True
    size, count = start[184:192].strip(b" \0"), start[252:256].strip(b" \0")
    return size.isdigit() and count.isdigit() and int(size) == 256 * (int(count) + 1)


def _open_unknown(path: Path, suffix: str) -> Reader:
    if suffix in (".edf", ".bdf", ".npy", ".fif", ".xdf", ".xlsx"):
        raise Unreadable(f"it does not start as {suffix} files do; export or copy it again")
    try:
        return open_with_mne(path, "unknown")
    except Unreadable as error:
        if header := archives.HEADER_SUFFIXES.get(suffix):
            raise Unreadable(f"it holds samples with no header; give the {header} file") from error
        raise Unreadable(f"it is not text, and {error}") from error
