"""A scorer's hypnogram, from text or from a recording's annotations."""

import math
import re
import warnings
from pathlib import Path

from shuteye._core.errors import FileError, ShuteyeWarning
from shuteye._core.text_encoding import decode_text
from shuteye._io.read import Label, read_labels
from shuteye._io.read.recognise import has_annotations
from shuteye._io.read.text_layout import is_comment
from shuteye._methods.sleep.rule import UNKNOWN
from shuteye._methods.sleep.training import StageSpell

_MAX_BYTES = 1 << 28
_USUAL_STEPS_S = (1, 5, 10, 20, 30, 60)
_LENGTH_TOLERANCE = 0.1
_NAMES = {
    "light": "w wake n1 s1 1 0 light",
    "n2": "n2 s2 2",
    "deep": "n3 n4 s3 s4 3 4 sws deep",
    UNKNOWN: "r rem 5 6 9 -1 -2 ? m mt movement movementtime unscored unknown",
}
_STAGE_OF = {name: stage for stage, names in _NAMES.items() for name in names.split()}
_DREAMS_HEADER = "[hypnogram]"
_DREAMS_STEP_S = 5.0
_DREAMS_STAGE_OF = _STAGE_OF | {"5": "light", "4": UNKNOWN, "3": "light", "1": "deep", "0": "deep"}


def read_hypnogram(path: Path, duration_s: float, step_s: float | None = None) -> list[StageSpell]:
    """Times count from the recording's start. REM and unscored time have the stage unknown."""
    if not path.is_file():
        raise FileError(f"there is no hypnogram file {path}; check the path")
    if has_annotations(path):
        spells = _from_labels(read_labels(path))
    elif path.stat().st_size > _MAX_BYTES:
        raise FileError(f"{path} is over {_MAX_BYTES >> 20} MB; export its hypnogram alone")
    else:
        spells = _from_text(decode_text(path.read_bytes(), str(path)), path, duration_s, step_s)
    if all(stage == UNKNOWN for _, _, stage in spells):
        raise FileError(f"{path} names no sleep stages; give a hypnogram")
    return spells


def _from_labels(labels: list[Label]) -> list[StageSpell]:
    # A bare number among annotations is an event code, not a stage.
    staged = [each for each in labels if _key(each.text) in _STAGE_OF and not each.text.isdigit()]
    next_starts_s = [*(each.start_s for each in staged), math.inf][1:]
    return [
        (start_s, start_s + duration_s if duration_s else until_s, _STAGE_OF[_key(text)])
        for (start_s, duration_s, text, _), until_s in zip(staged, next_starts_s, strict=True)
    ]


def _from_text(text: str, path: Path, duration_s: float, step_s: float | None) -> list[StageSpell]:
    rows = [
        (number, re.split(r"[,;\t]", line.strip()))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not is_comment(line)
    ]
    names = [[cell.strip('" ').lower() for cell in cells] for _, cells in rows]
    for index, header in enumerate(names):  # titles may stand above it
        if {"start_s", "stage"} <= set(header):
            return _from_table(rows[index + 1 :], header, path)
    header = names[0] if names else []
    stage_of = _STAGE_OF
    if header == [_DREAMS_HEADER]:
        stage_of, step_s = _DREAMS_STAGE_OF, step_s or _DREAMS_STEP_S
    if header and _key(header[0]) not in stage_of and not header[0].startswith("#"):
        rows = rows[1:]
    words = [(number, ",".join(cells)) for number, cells in rows]
    codes = {_key(word) for _, word in words}
    in_words = any("stage" in word.lower() for _, word in words)
    if stage_of is _STAGE_OF and "4" in codes and "5" not in codes and not in_words:
        stage_of = stage_of | {"4": UNKNOWN}
        message = f"{path}: 4 may mean REM or stage 4, so it is left out; write R or N3 instead"
        warnings.warn(message, ShuteyeWarning, stacklevel=2)
    stages = [_stage(word, number, stage_of, path) for number, word in words]
    if not stages:
        return []
    step_s = step_s or _step_that_fits(len(stages), duration_s, path)
    return [(i * step_s, (i + 1) * step_s, stage) for i, stage in enumerate(stages)]


def _from_table(
    rows: list[tuple[int, list[str]]], header: list[str], path: Path
) -> list[StageSpell]:
    starts_s: list[float] = []
    stages = []
    for number, cells in rows:
        try:
            start_s, word = float(cells[header.index("start_s")]), cells[header.index("stage")]
        except (ValueError, IndexError):
            start_s, word = math.nan, ""
        if not (starts_s[-1] if starts_s else -math.inf) < start_s < math.inf:
            raise FileError(f"{path}, line {number}: give a stage, and a start_s that rises")
        starts_s.append(start_s)
        stages.append(_stage(word, number, _STAGE_OF, path))
    return list(zip(starts_s, [*starts_s, math.inf][1:], stages, strict=True))


def _stage(word: str, number: int, stage_of: dict[str, str], path: Path) -> str:
    if _key(word) not in stage_of:
        raise FileError(
            f"{path}, line {number}: {word[:30]!r} is not a sleep stage; "
            "write one of W, N1, N2, N3, R or ? on each line"
        )
    return stage_of[_key(word)]


def _key(word: str) -> str:
    return re.sub(r'sleep|stage|[\s_"]|\.0+$', "", word.lower())


def _step_that_fits(count: int, duration_s: float, path: Path) -> float:
    step_s = min(_USUAL_STEPS_S, key=lambda step: abs(count * step - duration_s))
    if abs(count * step_s - duration_s) > _LENGTH_TOLERANCE * duration_s:
        raise FileError(
            f"{path} has {count} stages, and no usual epoch makes that the recording's "
            f"{duration_s:.0f} s; give the seconds for each line with --hypnogram-step"
        )
    return step_s
