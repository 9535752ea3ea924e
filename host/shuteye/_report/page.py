"""The HTML. All text passes through `_tag`, which escapes it."""

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from shuteye._config.settings import Settings
from shuteye._report import pictures
from shuteye._report.analysis import Analysis, summary

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.45 system-ui, sans-serif; color: #222; background: #fff;
  max-width: 70rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin: 2rem 0 .2rem }
p { margin: .3rem 0 }
img { width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { text-align: left; padding: .15rem 2rem .15rem 0; border-bottom: 1px solid #ddd }
</style>"""
_DOTS_PER_IN = 110
_MOST_CLOSINGS_LISTED = 200
_SECTIONS: list[tuple[str, Callable[[Analysis], Figure], str]] = [
    (
        "Decisions",
        pictures.decisions,
        "The eyes count as closed once the detector's output has stayed above 0. The output is "
        "the log of alpha power over its threshold. By default it comes from a small recurrent "
        "network that reads all the rhythms, the eyelids and the last few seconds. "
        "Where the signal is missing or doubtful, the state is unknown. "
        "Alpha fades in sleep, so a sleeper's eyes count as open.",
    ),
    (
        "Alpha spectrogram",
        pictures.spectrogram,
        "Of the cleaned signal. Closed eyes show as a bright stripe between the dashed lines.",
    ),
    (
        "Raw and cleaned signal",
        pictures.raw_and_cleaned,
        "Cleaning takes out the offset, the strongest slow SSA components "
        "(blinks, drift, and some delta with them), and all above 45 Hz.",
    ),
    ("Rhythms", pictures.rhythms, "From the cleaned signal, by circulant SSA."),
    ("Close-up", pictures.close_up, "The stretch with the strongest steady alpha."),
    (
        "Spectra of the components",
        pictures.component_spectra,
        "One curve for each circulant SSA component of the cleaned close-up.",
    ),
]


def render(
    analysis: Analysis,
    file_name: str,
    settings: Settings,
    notes: Sequence[str],
    report: Callable[[float], None],
) -> bytes:
    facts = [
        (key.replace("_hz", " (Hz)").replace("_s", " (s)"), value)
        for key, value in summary(analysis).items()
    ]
    shown = settings | ({"calibration": "(fitted)"} if settings.get("calibration") else {})
    named = ", ".join(f"{name} = {value}" for name, value in shown.items())
    parts = [
        _HEAD,
        _tag("title", f"{file_name}: shuteye report"),
        _tag("h1", file_name),
        _table([*facts, ("detector settings", named or "the defaults")]),
        *(_tag("p", f"Note: {note}") for note in notes),
    ]
    for done, (title, draw, caption) in enumerate(_SECTIONS):
        report(done / len(_SECTIONS))
        parts += [_tag("h2", title), _tag("p", caption), _image(draw(analysis), title)]
    parts += [*_closings(analysis), _tag("p", "Made by shuteye, which is not a medical device.")]
    return "\n".join([*parts, "</html>\n"]).encode(errors="replace")


def _closings(analysis: Analysis) -> list[str]:
    closed = [spell for spell in analysis.spells if spell.state == "closed"]
    rows = [(f"{s.start_s:.2f}", f"{s.end_s:.2f}") for s in closed[:_MOST_CLOSINGS_LISTED]]
    parts = [_tag("h2", "When the eyes were closed")]
    if len(rows) < len(closed):
        parts.append(_tag("p", f"The first {len(rows)} of {len(closed)} times."))
    return [*parts, _table(rows, ("from (s)", "to (s)")) if rows else _tag("p", "Never.")]


def _tag(name: str, content: object) -> str:
    text = f"{content:.6g}" if isinstance(content, float) else str(content)
    return f"<{name}>{escape(''.join(c if c.isprintable() else ' ' for c in text))}</{name}>"


def _table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    lines = [[_tag("th", cell) for cell in header], *([_tag("td", c) for c in r] for r in rows)]
    body = "".join(f"<tr>{''.join(cells)}</tr>\n" for cells in lines if cells)
    return f"<table>\n{body}</table>"


def _image(figure: Figure, description: str) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=_DOTS_PER_IN, pil_kwargs={"compress_level": 3})
    data = base64.b64encode(png.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'
