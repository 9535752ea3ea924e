"""The page's files, as a browser gets them."""

import hashlib
import json
from pathlib import Path

from shuteye._config.settings import PRESETS, Settings
from shuteye._core.errors import FileError
from shuteye._io.write.whole_file import whole_file
from shuteye_shared import calibration, config

MEDIA_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}

_PAGE = Path(__file__).parent / "page"
_WORKER = "offline.js"
_SCHEMA = "board/schema.js"
_PACES = ("fast", "cautious")  # the presets that a wearer chooses between


def page_files() -> dict[str, bytes]:
    """By path. The service worker comes last, and is told what to keep and when that changes."""
    files = {
        path.relative_to(_PAGE).as_posix(): path.read_bytes()
        for path in sorted(_PAGE.rglob("*"))
        if path.suffix in MEDIA_TYPES and not path.name.startswith(".")
    } | {_SCHEMA: _schema_module()}
    digest = hashlib.sha256(repr(files).encode()).hexdigest()[:16]
    worker = files.pop(_WORKER)
    release = json.dumps({"digest": digest, "files": list(files)})
    return files | {_WORKER: worker.replace(b"RELEASE = null", f"RELEASE = {release}".encode())}


def _schema_module() -> bytes:
    """What the page must know of the settings. page/board/schema.d.ts gives the types."""
    facts = {
        "SCHEMA": config.SCHEMA,
        "CHIP_SETTINGS": config.CHIP_SETTINGS,
        "CALIBRATION_SETTINGS": calibration.SETTINGS,
        "PRESETS": _paces(config.defaults()),
        "CALIBRATED_PRESETS": _paces(config.defaults() | calibration.SETTINGS),
    }
    lines = (f"export const {name} = {json.dumps(value)};\n" for name, value in facts.items())
    return "".join(lines).encode()


def _paces(untouched: Settings) -> dict[str, Settings]:
    """`untouched` is what a board has until its wearer chooses a pace."""
    normal = {name: untouched[name] for pace in _PACES for name in PRESETS[pace]}
    return {"normal": normal} | {pace: normal | PRESETS[pace] for pace in _PACES}


def export(folder: Path, *, overwrite: bool) -> None:
    """Other files in `folder` are left alone."""
    files = {folder / name: data for name, data in page_files().items()}
    if folder.exists() and not folder.is_dir():
        raise FileError(f"{folder} is a file; name a folder")
    taken = next((path for path in files if path.exists()), None)
    if taken and not overwrite:
        raise FileError(f"{taken} already exists; name another folder, or replace it with --force")
    for path, data in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(
                f"cannot create {path.parent}: {error.strerror}; export somewhere else"
            ) from error
        with whole_file(path, overwrite=overwrite) as file:
            file.write(data)
