"""Show or change the settings that a board keeps.

A change is stored whole or not at all, and takes effect at once.

Example:
  shuteye config
  shuteye config set sensitivity=1.2 close_hold_s=1
  shuteye config export mine.toml
"""

import argparse
import json
import shlex
import warnings
from pathlib import Path

from shuteye._cli.options import link_options
from shuteye._cli.options.common import add_json_option
from shuteye._config.config_file import load_file, load_settings, to_toml
from shuteye._config.settings import PRESETS, Settings, in_order
from shuteye._core.errors import ConfigError, FileError, ShuteyeWarning
from shuteye._io.write.config import keep_copy, write_config
from shuteye._io.write.endings import format_of
from shuteye._io.write.whole_file import check_target
from shuteye._link import configuring
from shuteye_shared import checks, config

_LONGEST_SHOWN = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_shared_options(parser)
    parser.set_defaults(assignments=[], preset=None, file=None, force=False)
    actions = parser.add_subparsers(dest="action", metavar="ACTION")

    def add(name: str, summary: str) -> argparse.ArgumentParser:
        # With no defaults of its own, an action keeps the options that came before it.
        action = actions.add_parser(
            name, help=summary, allow_abbrev=False, argument_default=argparse.SUPPRESS
        )
        _add_shared_options(action)
        return action

    add("show", "list every setting and what it allows (the default)")
    change = add("set", "change some settings")
    change.add_argument("assignments", nargs="*", metavar="KEY=VALUE")
    change.add_argument("--preset", choices=PRESETS, help="applied first")
    export = add("export", "write every setting as TOML")
    export.add_argument("file", nargs="?", metavar="FILE", help="default: standard output")
    export.add_argument("--force", action="store_true", help="replace the file if it exists")
    add("import", "change the settings that a TOML file names").add_argument("file", metavar="FILE")
    add("reset", "go back to the defaults, and save a copy of the old settings").add_argument(
        "--force", action="store_true", help="go on even if the copy cannot be written"
    )


def run(args: argparse.Namespace) -> None:
    changes = _changes(args)
    target = Path(args.file) if args.action == "export" and args.file not in (None, "-") else None
    copy = None
    if target:
        format_of(target, "config")
        check_target(target, overwrite=args.force)
    with link_options.open_client(args) as client:
        settings = before = configuring.read_settings(client)
        if args.action == "reset" and settings != config.defaults():
            copy = _copy_before_reset(settings, args.force)
        if changes is not None:
            settings = configuring.configure_board(client, changes, reset=args.action == "reset")
    if target:
        write_config(target, settings, overwrite=args.force)
    if args.json:
        kept = {"copy": copy} if args.action == "reset" else {}
        print(json.dumps({"settings": settings, "warning": client.info["warning"]} | kept))
    elif changes is not None:
        _print_changes(before, settings)
    elif args.action != "export":
        _print_table(settings)
    elif not target:
        print(to_toml(settings), end="")


def _add_shared_options(parser: argparse.ArgumentParser) -> None:
    link_options.add_link_options(parser)
    add_json_option(parser)


def _changes(args: argparse.Namespace) -> Settings | None:
    """None for an action that only reads."""
    if args.action == "set":
        if not args.assignments and not args.preset:
            raise ConfigError("nothing to set; for example: shuteye config set sensitivity=1.2")
        return load_settings(preset=args.preset, assignments=args.assignments)
    if args.action == "import":
        return load_file(args.file)
    return {} if args.action == "reset" else None


def _copy_before_reset(settings: Settings, is_forced: bool) -> str | None:
    try:
        path = str(keep_copy(settings))
    except (FileError, OSError) as error:
        if is_forced:
            return None
        raise FileError(
            f"nothing was reset, since no copy of the settings could be kept ({error}); "
            "save them with 'shuteye config export FILE', then add --force"
        ) from error
    message = f"to get the old settings back: shuteye config import {shlex.quote(path)}"
    warnings.warn(message, ShuteyeWarning, stacklevel=1)
    return path


def _print_table(settings: Settings) -> None:
    defaults, width = config.defaults(), max(map(len, settings))
    value_width = max(len(_word(value)) for value in settings.values())
    for name, value in in_order(settings).items():
        rule = checks.allowed(name) if name in defaults else "unknown to this shuteye; update it"
        if value != defaults.get(name, value):
            rule += f" (default {_word(defaults[name])})"
        print(f"{name:{width}}  {_word(value):{value_width}}  {rule}")


def _print_changes(before: Settings, after: Settings) -> None:
    lines = [
        f"{name}: {_word(before.get(name))} -> {_word(value)}"
        for name, value in in_order(after).items()
        if value != before.get(name)
    ]
    print("\n".join(lines) or "stored; no value changed")


def _word(value: object) -> str:
    """A long text, such as a calibration, is for the detector to read; `export` gives it whole."""
    word = json.dumps(value).strip('"')
    return f"{len(word)} chars" if len(word) > _LONGEST_SHOWN else word or "empty"
