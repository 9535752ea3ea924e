"""A zip or gzip of one recording, and recordings that are made of several files."""

import gzip
import lzma
import tempfile
import zipfile
import zlib
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO

from shuteye._core.errors import Unreadable
from shuteye._core.text_encoding import is_text
from shuteye._io.read import limits, workbook

# The files that are read by way of a header in another file, which Nihon Kohden calls .EEG.
HEADER_SUFFIXES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
HEADER_SUFFIXES |= dict.fromkeys([".21e", ".pnt", ".log"], ".eeg")
_ZIP, _GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_SPREADSHEET_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_NOTE_SUFFIXES = (".md", ".json", ".info", ".pdf", ".png", ".jpg", ".html")
_NOTE_NAMES = (".", "readme", "license", "licence", "thumbs.db", "desktop.ini")
_BLOCK_BYTES = 2**20
_MOST_LISTED, _MOST_DEFLATION = 5, 1032


def is_archive(start: bytes) -> bool:
    return start.startswith((*_ZIP, _GZIP))


def header_of(path: Path) -> Path:
    """The file to open in place of `path`, which is `path` itself unless it has a header file."""
    suffix = HEADER_SUFFIXES.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).is_file() else path


def unpack(path: Path, cleanup: ExitStack, notes: list[str]) -> Path:
    """The recording, in a temporary folder that `cleanup` removes."""
    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="shuteye-")))
    with path.open("rb") as file:
        is_gzip = file.read(len(_GZIP)) == _GZIP
        size = file.seek(max(0, path.stat().st_size - 4))
        claimed = int.from_bytes(file.read(), "little")  # a whole gzip ends with its unpacked size
    if is_gzip and limits.MAX_UNPACKED_BYTES < claimed < _MOST_DEFLATION * size:
        raise Unreadable(f"it is cut short or, {limits.TOO_LARGE_UNPACKED}")
    try:
        if not is_gzip:
            return _unzip(path, folder, notes)
        target = folder / (path.stem if path.suffix.lower() == ".gz" else path.name)
        with gzip.open(path) as packed:
            _copy(packed, target)
        return target
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError) as error:
        raise Unreadable(f"the archive is cut short or damaged ({error}); copy it again") from error
    except RuntimeError as error:
        raise Unreadable("the archive has a password or a rare compression; unpack it") from error
    except OSError as error:
        raise Unreadable(
            f"it cannot be unpacked into {folder.parent} ({error.strerror or error}); unpack it"
        ) from error


def _unzip(path: Path, folder: Path, notes: list[str]) -> Path:
    with zipfile.ZipFile(path) as archive:
        # zipfile gives no more bytes than a member claims.
        limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" in archive.namelist():
            return workbook.sheet_as_text(path, folder, notes)
        if _SPREADSHEET_PARTS & set(archive.namelist()):
            raise Unreadable("it is a spreadsheet or a document; save it as .xlsx or CSV")
        members = [m for m in archive.infolist() if not m.is_dir() and not _is_note(_name(m))]
        suffixes = {_name(member).suffix.lower() for member in members}
        recordings = [
            name
            for name in map(_name, members)
            if HEADER_SUFFIXES.get(name.suffix.lower()) not in suffixes
        ]
        if not recordings:
            raise Unreadable("the archive holds no recording; check what was packed")
        if len(recordings) > 1:
            listed = ", ".join(repr(str(name)) for name in recordings[:_MOST_LISTED])
            raise Unreadable(
                f"the archive holds {len(recordings)} files, such as {listed}; "
                "unpack it, and give one"
            )
        for member in members:
            with archive.open(member) as packed:
                _copy(packed, folder / _name(member))
    return folder / recordings[0]


def _name(member: zipfile.ZipInfo) -> Path:
    """Less its folders and any drive, so that nothing is written outside ours."""
    return Path(PurePosixPath(member.filename.replace("\\", "/")).name.replace(":", "_"))


def _is_note(name: Path) -> bool:
    return str(name).lower().startswith(_NOTE_NAMES) or name.suffix.lower() in _NOTE_SUFFIXES


def _copy(packed: IO[bytes] | gzip.GzipFile, target: Path) -> None:
    """Counts the lines of text on the way, which is far quicker than to parse too many."""
    is_table, lines = None, 0
    with target.open("wb") as file:
        while block := packed.read(_BLOCK_BYTES):
            is_table = is_text(block) if is_table is None else is_table
            lines += block.count(b"\n") * is_table
            limits.check_samples(lines)
            limits.check_unpacked_size(file.tell() + len(block))
            file.write(block)
