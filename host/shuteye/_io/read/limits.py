"""Sizes past which a file is refused, before memory is spent on it."""

from shuteye._core.errors import Unreadable

MAX_FILE_BYTES = 16 * 2**30
MAX_UNPACKED_BYTES = 2 * 2**30
TOO_LARGE_UNPACKED = (
    f"unpacked, it is over the limit of {MAX_UNPACKED_BYTES >> 30} GiB for an archive; "
    "unpack it yourself, and give that file"
)
MAX_CHANNELS = 1024
MAX_SAMPLES = 100_000_000
MAX_LINE_CHARACTERS = 2**20
MAX_MAT_VALUES = 250_000_000

# One wrong time stamp must not turn a small file into gigabytes of gap.
ALWAYS_ALLOWED_MISSING = 10_000_000
MAX_MISSING_PER_PRESENT = 10


def check_file_size(size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise Unreadable(
            f"it has {size_bytes / 2**30:.1f} GiB, and the limit is {MAX_FILE_BYTES >> 30} GiB; "
            "split it into shorter files"
        )


def check_unpacked_size(size_bytes: int) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        raise Unreadable(TOO_LARGE_UNPACKED)


def check_mat_values(count: int) -> None:
    if count > MAX_MAT_VALUES:
        raise Unreadable(
            f"it claims {count:,} values or more, and the limit is {MAX_MAT_VALUES:,}; "
            "save fewer channels"
        )


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise Unreadable(
            f"it has {count} channels or columns, and the limit is {MAX_CHANNELS}; "
            "export fewer, with one row for each sample"
        )


def check_samples(present: int, missing: float = 0) -> None:
    if not missing <= max(ALWAYS_ALLOWED_MISSING, MAX_MISSING_PER_PRESENT * present):
        raise Unreadable(
            f"its time stamps leave {missing:.3g} samples missing beside {present} present; "
            "mend the time stamps, or split the file at the pause"
        )
    if present + missing > MAX_SAMPLES:
        raise Unreadable(
            f"a channel has more than the limit of {MAX_SAMPLES:,} samples; "
            "split it into shorter files"
        )
