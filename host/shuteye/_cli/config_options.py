"""The options by which a verb takes settings."""

import argparse

from shuteye import _settings


def add_config_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE", help="settings in a TOML file")
    parser.add_argument("--preset", choices=_settings.PRESETS, help="applied on top of --config")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="one setting, applied last; may be repeated",
    )


def settings_from(args: argparse.Namespace) -> _settings.Settings:
    """Only the settings that the user named."""
    settings = _settings.load_file(args.config) if args.config else {}
    settings |= _settings.PRESETS.get(args.preset, {})
    return settings | _settings.parse_assignments(args.set)
