"""The steps of the bring-up checklist that need no hands, and the report of them."""

import contextlib
import platform
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any

from shuteye._config.settings import Settings
from shuteye._core.errors import BoardError
from shuteye._device.doctor import examine
from shuteye._device.validation import compare
from shuteye._link.client import Client
from shuteye._link.collecting import raise_fault
from shuteye._link.configuring import configure_board
from shuteye._link.messages import DecisionMessage, SamplesMessage, StatusMessage
from shuteye_shared import config

# Nothing here can cut off the link, or move an electrode to another input.
_CHOICES: dict[str, tuple[object, ...]] = {
    "method": ("cissa", "ssa"),
    "artifact_rule": ("slow", "slow", "first"),
    "threshold_rule": ("learned", "learned", "relative", "absolute"),
    "alpha_hz": (8.0, 10.5, 13.0),
    "gain": (12, 24),
    "site": ("any", "back"),
}
_ELECTRODE_CHECKS = ("electrode", "impedance", "mains")
_LEASE_S = 60  # so that a busy computer fails no step
_DECISION_WAIT_S = 5.0


@dataclass(frozen=True)
class Step:
    name: str
    verdict: str
    """ok, fail, or skip for one that needs a wearer."""
    lines: list[str]


def run_steps(
    client: Client, *, changes: int, seconds: float, show: Callable[[float], None]
) -> Iterator[Step]:
    """Each step's result as it ends. The board's settings are put back afterwards."""
    before = {name: client.settings[name] for name in (*_CHOICES, "forehead_channel", "rate_hz")}
    one: Settings = {name: config.defaults()[name] for name in before}
    second = before["forehead_channel"] or (1 if client.settings["channel"] == 2 else 2)
    modes = {
        "one electrode": one,
        "two electrodes": one | {"forehead_channel": second},
        "adaptive SSA": one | {"method": "ssa"},
    }
    steps: dict[str, Callable[[], tuple[str, list[str]]]] = {"doctor": lambda: _doctor(client)}
    noun = "change" if changes == 1 else "changes"
    steps[f"{changes} {noun} of settings"] = partial(_change, client, changes, second)
    for name, settings in modes.items():
        steps[f"all channels with {name}"] = partial(_record, client, settings, seconds)
        steps[f"validate with {name}"] = partial(_validate, client, seconds)
    try:
        for done, (name, step) in enumerate(steps.items()):
            show(done / len(steps))
            yield _attempt(name, step)
    except BaseException:
        with contextlib.suppress(BoardError):
            configure_board(client, before)
        raise
    yield _attempt("putting the settings back", lambda: _put_back(client, before))


def heading(client: Client) -> list[str]:
    """What a bug report needs of both ends. A calibration is personal, so it is left out."""
    info = {name: value for name, value in client.info.items() if name != "settings"}
    settings = {name: value for name, value in client.settings.items() if name != "calibration"}
    host = f"shuteye {version('shuteye')}, Python {platform.python_version()}"
    return [f"{host}, {platform.platform()}", f"board: {info}", f"settings: {settings}"]


def _attempt(name: str, step: Callable[[], tuple[str, list[str]]]) -> Step:
    try:
        return Step(name, *step())
    except BoardError as error:
        return Step(name, "fail", [str(error)])


def _doctor(client: Client) -> tuple[str, list[str]]:
    findings = examine(client)
    has_failed = any(
        each.verdict == "fail" and not any(word in each.name for word in _ELECTRODE_CHECKS)
        for each in findings
    )
    lines = [
        f"{each.verdict} {each.name}: {each.text}" + (f"; {each.advice}" if each.advice else "")
        for each in findings
    ]
    return "fail" if has_failed else "ok", lines


def _change(client: Client, count: int, second_channel: int) -> tuple[str, list[str]]:
    """The same changes every time, so that a failure can be repeated."""
    chance, last_index = random.Random(0), 0
    for number in range(1, count + 1):
        changes = {name: chance.choice(values) for name, values in _CHOICES.items()}
        changes["forehead_channel"] = chance.choice((0, second_channel))
        try:
            configure_board(client, changes)
            index = client.subscribe("none")
            if index < last_index:
                raise BoardError("the board restarted")
            last_index = index
            _await_decision(client)
        except BoardError as error:
            raise BoardError(f"change {number}, to {changes}: {error}") from error
    return "ok", []


def _await_decision(client: Client) -> None:
    end_s = client.transport.now_s() + _DECISION_WAIT_S
    while not any(isinstance(message, DecisionMessage) for message in client.poll()):
        if client.transport.now_s() > end_s:
            raise_fault(client.request("info")["fault"])
            raise BoardError("the board makes no decisions")


def _record(client: Client, settings: Settings, seconds: float) -> tuple[str, list[str]]:
    configure_board(client, settings)
    client.subscribe("all", lease_s=_LEASE_S)
    wanted, first, arrived = seconds * settings["rate_hz"], None, 0
    status: dict[str, Any] = {}
    for message in client.messages():
        if isinstance(message, StatusMessage):
            status = message.fields
            raise_fault(status.get("fault"))
        elif isinstance(message, SamplesMessage) and message.counts.shape[1] > 2:
            first = message.index if first is None else first
            arrived += len(message.counts)
            if (sent := message.index + len(message.counts) - first) >= wanted:
                break
    client.request("subscribe", lease_s=0)  # whose reply comes once the link has caught up
    lines = [f"{sent - arrived} of {sent} samples lost", f"last status: {status}"]
    return "ok" if sent == arrived else "fail", lines


def _validate(client: Client, seconds: float) -> tuple[str, list[str]]:
    comparison = compare(client, seconds, lease_s=_LEASE_S)
    figures, failure = comparison.figures(), comparison.failure()
    if not figures["decisions_on_good_signal"] and not figures["samples_lost"]:
        return "skip", ["the signal was never good; wear the electrodes for this step"]
    return ("fail", [failure, str(figures)]) if failure else ("ok", [str(figures)])


def _put_back(client: Client, settings: Settings) -> tuple[str, list[str]]:
    configure_board(client, settings)
    return "ok", []
