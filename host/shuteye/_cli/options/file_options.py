"""The options of the verbs that work on a recording, and the loading that they ask for."""

import argparse
import os
import sys
from contextlib import AbstractContextManager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from shuteye._cli.options.common import add_json_option, positive_number
from shuteye._cli.terminal.output import progress
from shuteye._core.errors import FileError, InputError

if TYPE_CHECKING:
    from shuteye._io.electrodes import Electrodes
    from shuteye._io.read import Recording

# The options that name files, of which each verb has some.
_INPUTS = ("config", "train", "model", "labels", "open", "closed")
_OUTPUTS = ("out", "plot", "save_model")
FILE_HELP = "a recording: EDF, BDF, text, MATLAB, FIF, XDF and others"


def add_reading_options(
    parser: argparse.ArgumentParser,
    channel_help: str = "a name, or a number from 1 (default: the best for alpha)",
) -> None:
    parser.add_argument("--channel", metavar="C", help=channel_help)
    parser.add_argument(
        "--rate",
        type=positive_number,
        metavar="HZ",
        help="the sampling rate, for a file that states none or leaves doubt",
    )
    parser.add_argument(
        "--unit",
        help="V, mV, uV, nV or the µV in one count, for a file that states none or the wrong one",
    )


def add_file_options(parser: argparse.ArgumentParser, *, despike: bool = True) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=FILE_HELP)
    add_reading_options(parser)
    add_result_options(parser, despike=despike)


def add_forehead_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--forehead-channel",
        metavar="C",
        help="a second electrode, on the forehead, beside --channel at the back of the head",
    )


def add_result_options(parser: argparse.ArgumentParser, *, despike: bool = True) -> None:
    if despike:
        parser.add_argument("--despike", action="store_true", help="remove spikes first")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="CSV",
        help="write a table: .csv, .tsv, or - for standard output",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="PNG", help="draw the result: .png, .svg, .pdf or .jpg"
    )
    parser.add_argument("--force", action="store_true", help="replace output files that exist")
    add_json_option(parser)


def load(args: argparse.Namespace) -> "Recording":
    """Checks the output paths, then reads the recording and despikes it if asked."""
    check_outputs(args, [args.file])
    with progress("reading"):
        recording = read_channel(args, args.file, args.channel)
    return _despiked_if_asked(args, recording)


def read_channel(args: argparse.Namespace, path: str | Path, channel: str | None) -> "Recording":
    """As `shuteye.read`, whose messages are worded for Python."""
    from shuteye._io.read import open_recording

    with open_recording(path, args.rate, args.unit) as file:
        return file.read([channel])[0]


def load_electrodes(args: argparse.Namespace, path: Path) -> "Electrodes":
    """The one channel to detect on, with any second electrode, despiked if asked."""
    from shuteye._io.electrodes import means_all, read_electrodes
    from shuteye._io.read import open_recording

    if means_all(args.channel):
        raise InputError("this takes one channel; --channel all is for detect and evaluate")
    with progress("reading"), open_recording(path, args.rate, args.unit) as file:
        (electrodes,) = read_electrodes(file, args.channel, args.forehead_channel)
    return despike_electrodes(args, electrodes)


def despike_electrodes(args: argparse.Namespace, electrodes: "Electrodes") -> "Electrodes":
    """As they are, without --despike."""
    main, forehead = electrodes.main, electrodes.forehead
    return replace(
        electrodes,
        main=_despiked_if_asked(args, main),
        forehead=forehead and _despiked_if_asked(args, forehead),
    )


def _despiked_if_asked(args: argparse.Namespace, recording: "Recording") -> "Recording":
    if not getattr(args, "despike", False):
        return recording
    from shuteye._methods.despike import despike_with_progress

    with progress("removing spikes") as report:
        cleaned_uv = despike_with_progress(recording.samples_uv, recording.rate, "repair", report)
    return replace(recording, samples_uv=cleaned_uv)


def plot_title(args: argparse.Namespace, recording: "Recording") -> str:
    return f"{args.file.name}, {recording.channel}"


def apart_from_the_table(args: argparse.Namespace) -> AbstractContextManager[object]:
    """Sends what is printed to stderr, if `--out -` has taken standard output."""
    return redirect_stdout(sys.stderr if _is_piped(args) else sys.stdout)


def _is_piped(args: argparse.Namespace) -> bool:
    from shuteye._io.write.table import STANDARD_OUTPUT

    return str(args.out) == STANDARD_OUTPUT


def check_outputs(
    args: argparse.Namespace, recordings: list[Path], out_kind: str = "table"
) -> None:
    """Not even --force lets an output replace an input, or another output."""
    from shuteye._io.write.endings import format_of
    from shuteye._io.write.whole_file import check_target

    taken = [("the recording", path) for path in recordings]
    taken += _named_paths(args, _INPUTS).items()
    outputs = _named_paths(args, _OUTPUTS)
    if out_kind == "table" and _is_piped(args):
        if args.json:
            raise InputError("--out - and --json would both write to standard output; drop one")
        del outputs["--out"]
    for name, path in outputs.items():
        for other_name, other in taken:
            if is_same_file(other, path):
                raise FileError(f"{name} {path} is also {other_name}; choose another name")
        taken.append((name, path))
    kinds = {"--out": out_kind, "--plot": "picture", "--save-model": "sleep model"}
    for name, path in outputs.items():
        format_of(path, kinds[name])
        check_target(path, overwrite=args.force)


def _named_paths(args: argparse.Namespace, keys: tuple[str, ...]) -> dict[str, Path]:
    return {
        f"--{key.replace('_', '-')}": Path(path)
        for key in keys
        if (path := getattr(args, key, None))
    }


def is_same_file(first: Path, second: Path) -> bool:
    try:
        return os.path.samefile(os.path.expanduser(first), second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
