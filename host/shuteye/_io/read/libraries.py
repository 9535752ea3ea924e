"""The libraries that read formats for us."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from shuteye._core.errors import ShuteyeError, Unreadable
from shuteye._core.extras import import_extra


def library_for(format_name: str, module: str, extra: str) -> ModuleType:
    try:
        return import_extra(module, extra)
    except ShuteyeError as error:
        raise Unreadable(f"its format is {format_name}; {error}") from error


@contextmanager
def refusing_faults(problem: str, remedy: str) -> Iterator[None]:
    """A library raises whatever a wrong byte leads to, so any error of its own blames the file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (MemoryError, PermissionError, Unreadable):
        raise
    except FileNotFoundError as error:
        raise Unreadable(
            f"a file that belongs to it is missing ({error.filename or error}); "
            "keep its files in one folder, under their first names"
        ) from error
    except Exception as error:
        raise Unreadable(f"{problem} ({' '.join(str(error).split()):.200}); {remedy}") from error
