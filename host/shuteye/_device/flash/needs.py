"""What the firmware needs of MicroPython, whether that is on a board or in a file."""

import ast
import functools
import re

from shuteye._core import paths

Version = tuple[int, ...]

OLDEST_MICROPYTHON = (1, 24, 0)
OLDEST_ULAB = (6, 7, 0)
PSRAM_ADVICE = (
    "garbage collection there is slow enough to lose samples, so prefer an image "
    "that leaves the PSRAM unused; 'shuteye doctor' times a collection"
)

_READY_MADE = {"esp32": "ESP32_GENERIC.bin", "esp32s3": "ESP32_GENERIC_S3.bin"}
_RELEASES = "https://github.com/v923z/micropython-builder/releases"


def where_to_get_an_image(chip: str | None = None) -> str:
    file = _READY_MADE.get(chip or "") or "{esp32} (for an S3, {esp32s3})".format(**_READY_MADE)
    return f"get {file} from {_RELEASES} and give it to 'shuteye flash' with --image"


def version_in(text: str) -> Version:
    """(6, 11, 0) from "6.11.0-2D-c". Empty if the text does not start with a version."""
    found = re.match(r"\d+(\.\d+)*", text)
    return tuple(map(int, found[0].split("."))) if found else ()


def too_old(micropython: Version, ulab: Version) -> str | None:
    """What is wrong with these releases, as a phrase that follows "has"."""
    releases = (("MicroPython", micropython, OLDEST_MICROPYTHON), ("ulab", ulab, OLDEST_ULAB))
    for name, found, oldest in releases:
        if (*found, 0, 0)[:3] < oldest:
            return f"{name} {_dotted(found)}, and shuteye needs {_dotted(oldest)} or later"
    return None


@functools.cache
def ulab_names() -> tuple[str, ...]:
    """All that the firmware takes from ulab, such as "numpy.linalg.eig". A build can lack any."""
    names = set()
    for path, source in paths.firmware_files().items():
        uses_ulab = path.endswith(".py") and b"ulab" in source
        nodes = list(ast.walk(ast.parse(source))) if uses_ulab else []
        imported = {
            alias.asname or alias.name: f"{node.module}.{alias.name}"
            for node in nodes
            if isinstance(node, ast.ImportFrom) and f"{node.module}.".startswith("ulab.")
            for alias in node.names
        }
        names |= set(imported.values())
        for node in nodes:
            if isinstance(node, ast.Attribute):
                first, _, rest = ast.unparse(node).partition(".")
                if first in imported and all(map(str.isidentifier, rest.split("."))):
                    names.add(f"{imported[first]}.{rest}")
    # A module is implied by what is taken from it.
    leaves = (name for name in names if not any(other.startswith(f"{name}.") for other in names))
    return tuple(sorted(name.removeprefix("ulab.") for name in leaves))


def _dotted(version: Version) -> str:
    return ".".join(map(str, version)) or "of an unknown version"
