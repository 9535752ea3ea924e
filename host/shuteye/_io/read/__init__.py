"""Reading a recording, whatever its format."""

from shuteye._io.read.opened import Recording, Source, open_recording, read_labels
from shuteye._io.read.reader import Label

__all__ = ["Label", "Recording", "open_recording", "read", "read_labels"]


def read(
    path: Source,
    channel: str | int | None = None,
    rate: float | None = None,
    *,
    unit: str | float | None = None,
) -> Recording:
    """One channel of a recording's file, or of an MNE `Raw`.

    `channel` is a name, or a number from 1 among the signals; the default is the best for alpha.
    `rate` (Hz) is for files that state none, or leave doubt. `unit` is V, mV, uV, nV, or the µV
    in one count.
    Whatever else the caller should know, such as gaps, comes as a ShuteyeWarning.
    """
    with open_recording(path, rate, unit, for_python=True) as file:
        return file.read([channel])[0]
