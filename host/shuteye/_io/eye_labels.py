"""When the eyes really were open and closed, from a table, annotations or markers."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from shuteye._core.errors import FileError, ShuteyeWarning
from shuteye._io.label_table import read_label_table
from shuteye._io.read import Label, read_labels
from shuteye._io.read.recognise import has_annotations
from shuteye._methods.eyes.spells import Spell

_WORDS = {
    "open": "open opened eyesopen eyeopen eyesopened openeyes eo o",
    "closed": "closed close shut eyesclosed eyeclosed eyesclose eyesshut closedeyes closeeyes ec c",
    "unknown": "unknown badunknown end stop",
}
_STATE_OF_WORD = {word: state for state, words in _WORDS.items() for word in words.split()}
_SLACK_S = 0.25  # times are often rounded
_MOST_LISTED = 12


def read_label_file(path: Path) -> list[Label]:
    """A table, or else the annotations and markers of a recording."""
    if not path.is_file():
        raise FileError(f"there is no file of labels {path}; check the path")
    return read_labels(path) if has_annotations(path) else read_label_table(path)


def eye_spells(
    labels: Sequence[Label], source: Path, duration_s: float, own_words: Mapping[str, str]
) -> list[Spell]:
    """In order, within the recording. An instant lasts until the next label of the eyes.

    `own_words` maps a state to the text that marks it, in place of the usual words for it.
    """
    state_of = {word: state for word, state in _STATE_OF_WORD.items() if state not in own_words}
    state_of |= {_plain(text): state for state, text in own_words.items()}
    markers = [label for label in labels if label.kind != "state" and label.text]
    known = [label for label in markers if _plain(label.text) in state_of]
    others = _listed([label.text for label in markers if _plain(label.text) not in state_of])
    found: list[Spell] = []
    for label, next_s in zip(known, [*(k.start_s for k in known[1:]), math.inf], strict=False):
        state = state_of[_plain(label.text)]
        end_s = label.start_s + label.duration_s if label.duration_s else next_s
        if state != "unknown":
            _append(found, Spell(label.start_s, end_s, state), source)

    named = {spell.state for spell in found}
    if named == {"closed"} and "open" not in own_words and all(k.duration_s for k in known):
        _note(f"{source} labels only closed eyes, so the rest is taken as open")
        found = _with_the_rest_open(found)
    elif missing := [state for state in ("open", "closed") if state not in named]:
        raise FileError(f"{source}: {_why_not(missing, others, has_states=bool(labels))}")
    if others:
        _note(f"{source}: these labels name no state of the eyes, and are ignored: {others}")
    if late := sum(spell.start_s > duration_s + _SLACK_S for spell in found):
        _note(
            f"{source}: {late} of its spells start after the recording's end at {duration_s:g} s; "
            "times must be seconds from the recording's start"
        )
    within = (Spell(max(s.start_s, 0.0), min(s.end_s, duration_s), s.state) for s in found)
    return [spell for spell in within if spell.start_s < spell.end_s]


def _append(found: list[Spell], spell: Spell, source: Path) -> None:
    """Joins it to a spell of the same state that it touches, since the eyes did not change."""
    last = found[-1] if found else None
    if last and last.state == spell.state and spell.start_s <= last.end_s + _SLACK_S:
        found[-1] = Spell(last.start_s, max(last.end_s, spell.end_s), last.state)
        return
    if last and spell.start_s < last.end_s:
        if spell.start_s < last.end_s - _SLACK_S:
            raise FileError(
                f"{source}: at {spell.start_s:g} s the eyes are both open and closed; "
                "end each spell before the next begins"
            )
        found[-1] = Spell(last.start_s, spell.start_s, last.state)
    found.append(spell)


def _with_the_rest_open(closed: list[Spell]) -> list[Spell]:
    found, since_s = [], 0.0
    for spell in closed:
        found += [Spell(since_s, spell.start_s, "open"), spell]
        since_s = spell.end_s
    return [*found, Spell(since_s, math.inf, "open")]


def _why_not(missing: list[str], others: str, *, has_states: bool) -> str:
    lack = f"no label says that the eyes were {' or '.join(missing)}"
    if others:
        options = " and ".join(f"--{state}-label" for state in missing)
        return f"{lack}; it has {others}, so name the right ones with {options}"
    if has_states and len(missing) == 2:
        lack += " (the detector's own decisions do not count)"
    return f"{lack}; give a table with --labels, or press o and c while you record"


def _plain(text: str) -> str:
    """Less case, spaces, a full stop, and a prefix such as BrainVision's `Comment/`."""
    return re.sub(r"^.*/(?=.)|[\s_'-]|\.$", "", text.lower()) or text


def _listed(texts: list[str]) -> str:
    distinct = [repr(text[:30]) for text in dict.fromkeys(texts)]
    return ", ".join(distinct[:_MOST_LISTED] + ["..."] * (len(distinct) > _MOST_LISTED))


def _note(message: str) -> None:
    warnings.warn(message, ShuteyeWarning, stacklevel=3)
