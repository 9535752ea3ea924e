"""Imports of optional dependencies."""

from importlib import import_module
from types import ModuleType

from shuteye._errors import ShuteyeError


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ShuteyeError(
            f"this needs {module}, which is not installed; "
            f'in the shuteye folder run: pip install ".[{extra}]"'
        ) from error
