"""The papers' tables and figures, recomputed. Run `python -m tools.papers --help`."""
