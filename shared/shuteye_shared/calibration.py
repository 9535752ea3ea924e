"""The text of the setting `calibration`, and what is said about one.

The text is a version, then a site and its numbers for each electrode, all joined by hyphens. The
numbers are the midpoint of each feature, its weight, the log separation and the log rise of alpha.
"""

from .features import COUNT, EARLY, HIGHEST, LATE, LOWEST
from .model import SITES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .config import Settings

_VERSION = "1"
_DIGITS, _ZERO, _ONE = 3, 2048, 128  # each number is three hex digits, from -16 to 16
_POOR_ACCURACY, _GOOD_ACCURACY = 0.62, 0.8
_SWAPPED_LOG_RISE = -0.7  # closing the eyes never halves alpha power

_LEAST_LID_MOVE = 0.15  # the mean input while a cue is followed, as a step of 20 µV gives
_MOST_CLOSINGS, _LEAST_SPELL_S = 5, 5.3

LEAST_USABLE_S = 5
FOLLOWING_S = 2.2  # of each spell, for the wearer to follow the cue; it is not fitted to
# What a calibration sets beside its own numbers, unless the wearer has chosen otherwise.
SETTINGS = {
    "threshold_rule": "learned",
    "sensitivity": 1.0,
    "strictness": 0.0,
    "hysteresis": 1.5,
    "close_hold_s": 0.25,
    "open_hold_s": 0.25,
}
# The defaults, and what any calibration sets. Another value is the wearer's choice.
_NOT_CHOSEN = {
    "sensitivity": (1.0,),
    "strictness": (0.0,),
    "hysteresis": (1.5, 1.65),
    "close_hold_s": (0.5, 0.25),
    "open_hold_s": (0.25, 0.5, 3.0),
}
OWN_SHARE = 0.5  # of the wearer's covariance, beside the population's


def encode(numbers_of_site: list[tuple[str, list[float]]]) -> str:
    parts = [_VERSION]
    for site, numbers in numbers_of_site:
        codes = [min(max(round(number * _ONE) + _ZERO, 0), 2 * _ZERO - 1) for number in numbers]
        parts += [site, "".join([f"{code:03x}" for code in codes])]
    return "-".join(parts)


def decode(text: str) -> dict[str, list[float]]:
    """Raises ValueError if the text is damaged, or of a later version."""
    parts = text.split("-")
    if text and (parts[0] != _VERSION or len(parts) not in (3, 5)):
        raise ValueError
    found = {}
    for place in range(1, len(parts), 2):
        site, digits = parts[place : place + 2]
        if site not in SITES or len(digits) != _DIGITS * (2 * COUNT + 2):
            raise ValueError
        starts = range(0, len(digits), _DIGITS)
        found[site] = [(int(digits[at : at + _DIGITS], 16) - _ZERO) / _ONE for at in starts]
    return found


def keeping_choices(fitted: "Settings", before: "Settings") -> "Settings":
    """A calibration's settings, less its say in what the wearer chose, such as a preset."""
    found = dict(fitted)
    for name, values in _NOT_CHOSEN.items():
        if name in found and before[name] not in values:
            found[name] = before[name]
    return found


def closings_in(state_s: float) -> int:
    """How many closings a calibration has, if each state gets this long in all."""
    return min(max(int(state_s / _LEAST_SPELL_S), 1), _MOST_CLOSINGS)


def sites_of(settings: "Settings", electrodes: int) -> list[str]:
    return ["back", "forehead"] if electrodes == 2 else [settings["site"]]


def in_force(settings: "Settings", electrodes: int) -> list[tuple[str, list[float]]]:
    """Each electrode's site and numbers. Nothing, unless the calibration covers them all."""
    stored, wanted = decode(settings["calibration"]), sites_of(settings, electrodes)
    if electrodes == 1 and wanted[0] not in stored:
        # A site that is not known contradicts no other.
        wanted = [site for site in SITES if site in stored and "any" in (site, wanted[0])][:1]
    if all(site in stored for site in wanted):
        return [(site, stored[site]) for site in wanted]
    return []


def lid_sign(settings: "Settings", electrodes: int) -> int:
    """Which way closing the eyes moves the forehead's voltage. With 0 the lids are not read."""
    return int(settings["lid_sign"]) if "forehead" in sites_of(settings, electrodes) else 0


def inverted(numbers: list[float]) -> list[float]:
    """An electrode's numbers, as the inverse of its signal would have given them."""
    centre, direction = numbers[:COUNT], numbers[COUNT : 2 * COUNT]
    return inverted_features(centre) + inverted_features(direction) + numbers[2 * COUNT :]


def inverted_features(features: list[float]) -> list[float]:
    found = list(features)
    for place, source in ((HIGHEST, LOWEST), (LOWEST, HIGHEST), (EARLY, EARLY), (LATE, LATE)):
        found[place] = -features[source]
    return found


def agreed_sign(moves: list[float]) -> int:
    """The sign that most cues gave, or 0. An opening's move is given with its sign changed."""
    votes = sum([(move > _LEAST_LID_MOVE) - (move < -_LEAST_LID_MOVE) for move in moves])
    return 0 if 2 * abs(votes) <= len(moves) else 1 if votes > 0 else -1


def needs_life(settings: "Settings", electrodes: int) -> bool:
    """With no calibration, steady noise looks like a forehead whose eyes have stopped blinking."""
    return "forehead" in sites_of(settings, electrodes)


def judge(accuracy: float, fitted: list[tuple[str, list[float]]]) -> tuple[bool, str | None]:
    """Whether a fit with this accuracy to expect is worth keeping, and what could better it."""
    sites = [site for site, _ in fitted]
    if len(sites) == 2:
        remedy = "improve the electrodes' contact and relax the jaw"
    elif sites[0] == "forehead":
        remedy = "add an electrode at the back of the head, and blink as usual"
    else:
        remedy = "there is little alpha here, so add an electrode on the forehead"
        if sites[0] == "any":
            remedy = "use the back of the head, or if alpha is weak there too, add the forehead"
    # The last number is the rise of log alpha power, less 1.
    alpha_falls = max([numbers[-1] for _, numbers in fitted]) + 1 < _SWAPPED_LOG_RISE
    if accuracy < _POOR_ACCURACY or alpha_falls:
        return (
            False,
            "open and closed eyes are hard to tell apart; check that they were not swapped; "
            + remedy,
        )
    return True, remedy if accuracy < _GOOD_ACCURACY else None
