"""Recompute the papers' tables, print them as Markdown, and draw the figures.

Example, in the shuteye folder:
  python -m tools.papers --eegmmidb FOLDER --dreams FOLDER --figures docs/images
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from shuteye import ShuteyeError

from . import eyes, hu_2017, hu_2022, kouchaki_2014, tian_2020, xu_2018
from .study import Study

# name: (what computes it, the option that names its recordings)
_PARTS = {
    "hu-2022": (hu_2022.tables, None),
    "xu-2018": (xu_2018.tables, None),
    "hu-2017": (hu_2017.tables, None),
    "eyes": (eyes.tables, "eegmmidb"),
    "tian-2020": (tian_2020.tables, None),
    "real-spikes": (tian_2020.real_tables, "eegmmidb"),
    "kouchaki-2014": (kouchaki_2014.tables, "dreams"),
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m tools.papers",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--only", choices=_PARTS, action="append", help="may be repeated")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--simulations", type=int, default=1000, help="for Hu 2022; slower studies take a share"
    )
    parser.add_argument("--eegmmidb", type=Path, help="holds S001R01.edf, S001R02.edf and so on")
    parser.add_argument("--dreams", type=Path, help="holds excerptN.txt, Hypnogram_excerptN.txt")
    parser.add_argument("--figures", type=Path, help="the folder to draw into (default: none)")
    args = parser.parse_args(argv)
    if args.simulations < 1 or args.seed < 0:
        parser.error("--simulations must be at least 1, and --seed at least 0")
    study = Study(args.seed, args.simulations, args.eegmmidb, args.dreams, args.figures)
    for name in args.only or _PARTS:
        compute, option = _PARTS[name]
        if option and getattr(args, option) is None:
            print(f"{name}: skipped; name its recordings with --{option}", file=sys.stderr)
            continue
        try:
            for table in compute(study):
                print(table.markdown(), flush=True)
        except (ShuteyeError, OSError) as error:
            print(f"{name}: {error}", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
