"""What the lines above a table state: its rate, its unit, and whether shuteye recorded it."""

import re
from itertools import islice

from shuteye._core.errors import Unreadable
from shuteye._core.signals import MIN_RATE_HZ
from shuteye._io.formats import CSV_FORMAT
from shuteye._io.read import units
from shuteye._io.read.reader import Roles
from shuteye._io.read.text_cells import tidy
from shuteye._io.read.timing.rates import distinct_rates

_RATE = re.compile(
    r"(?:samp(?:le|ling)?[\s_.-]*(?:rate|freq(?:uency)?)|\bsampling(?=:)|^(?:rate|fs|srate|sfreq)"
    r"|(?<=re|wn|up)-?sampled to(?=[ \d.,]+k?hz))"
    r"(?:(?:_|\s+in\s+|\s*[(\[/]\s*)(?P<unit_before>k?hz)[)\]]?)?"
    r"""[\s:=,;|."'_]+(?:eeg_)?"""  # EmotivPRO writes `sampling rate:eeg_128;mot_32`
    r"(?P<number>-?\d+(?:[ ']\d{3}\b)?(?:[.,]\d+){0,2}(?:e[+-]?\d+)?)[\s,;\"]*"
    r"(?P<unit>(?:k(?:hz|sps|sa?/s)?|[muµ]s)\b)?",
    re.I,
)
_MOST_RATES_IN_LINE = 4
_OTHER_SENSOR = re.compile(r"\b(acc|gyro|mag|imu|motion|aux|ppg|gsr|eda|audio|video|batt)", re.I)
_UNIT = re.compile(r'^units?[\s:=,;|."]+(\w+)$', re.I)
_OURS = re.compile(r'[\s"#]*shuteye recording[\s,;|"]+format\s*([\w.]+)', re.I)
_FACT = re.compile(r"(\w+): *(.*)")


def check_recording_format(lines: list[str]) -> None:
    """Comes before all else, since a later format need not even be a table."""
    for line in lines:
        if (match := _OURS.match(line)) and match[1] != str(CSV_FORMAT):
            raise Unreadable(
                f"it is a shuteye recording of format {match[1]:.20}, and this version reads "
                f"format {CSV_FORMAT}; upgrade shuteye"
            )


def is_ours(titles: list[str]) -> bool:
    return any(map(_OURS.match, titles))


def roles(titles: list[str], channels: list[str]) -> Roles | None:
    """None for a recording with no `site`: those are older, and keep their default channel."""
    facts = {match[1]: match[2] for match in map(_FACT.fullmatch, titles) if match}

    def index_of(key: str) -> int | None:
        names = (f"ch{facts.get(key)}", facts.get(key))
        return next((channels.index(name) for name in names if name in channels), None)

    detector = index_of("detector_channel")
    if not is_ours(titles) or "site" not in facts or detector is None:
        return None
    return Roles(detector, index_of("forehead_channel"), facts["site"])


def stated_rates(titles: list[str]) -> tuple[float, ...]:
    """Less those that are said to be of another sensor, or to be periods."""
    found = []
    for line in map(tidy, titles):
        for match in islice(_RATE.finditer(line), _MOST_RATES_IN_LINE):
            unit = f"{match['unit_before'] or ''}{match['unit'] or ''}".lower()
            label = re.split("[,;]", line[: match.start("number")].rstrip(',;" '))[-1]
            is_other = _OTHER_SENSOR.search(label) and "eeg" not in label.lower()
            if not is_other and not unit.endswith(("ms", "us", "µs")):
                number = re.sub("[ ']", "", match["number"])
                found.append(_as_rate(number, 1000 if "k" in unit else 1))
    return distinct_rates(found)


def _as_rate(number: str, hz_per_unit: int) -> float:
    """1,000 and 1.000 are a thousand, and 256,000 is not: only one reading is a rate of EEG."""
    grouped = re.fullmatch(r"(\d\d?)[.,](\d{3})(?:[.,](\d+))?", number)
    if grouped and int(grouped[1]) * hz_per_unit < MIN_RATE_HZ:
        return float(f"{grouped[1]}{grouped[2]}.{grouped[3] or 0}") * hz_per_unit
    # A second mark starts the next cell.
    return float(re.sub(r"(\.\d+)\..*", r"\1", number.replace(",", "."))) * hz_per_unit


def stated_unit(titles: list[str]) -> str:
    found = (match[1] for line in titles if (match := _UNIT.search(line)))
    return next((unit for unit in found if units.microvolts_per(unit)), "")
