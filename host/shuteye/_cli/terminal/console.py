"""Makes the standard streams fit for the text and the escape codes that the verbs write."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "shuteye-plain"
_PLAIN = {"µ": "u", "μ": "u", "×": "x", "±": "+-", "−": "-", "–": "-", "Ω": "ohm"}


def prepare_console() -> None:
    """On Windows, redirected output has the local code page, which may lack µ and ²."""
    codecs.register_error(_HANDLER, _plain_stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors=_HANDLER)
    if sys.platform == "win32":
        import colorama

        colorama.just_fix_windows_console()  # the classic console would print escape codes


def _plain_stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff" and sys.platform != "win32":
        # A byte of a file's name that is no text goes out as it came in.
        return character.encode("ascii", "surrogateescape"), error.start + 1
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _PLAIN.get(character) or bare or "?", error.start + 1
