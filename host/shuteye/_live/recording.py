"""Following a stream to its end, into a file, LSL and whoever watches."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing
from pathlib import Path

from shuteye._core.errors import BoardError
from shuteye._live.events import Event
from shuteye._live.lsl import Publisher, load_pylsl
from shuteye._live.recorder import Recorder
from shuteye._live.stream import Stream

Watcher = Callable[[list[Event], Path | None], bool]
"""Takes new events and the file that they went to. Returns whether to go on."""


def record(
    open_stream: Callable[[], Stream],
    path: Path | None,
    watching: Callable[[Stream], AbstractContextManager[Watcher]],
    *,
    overwrite: bool = False,
    lsl: bool = False,
) -> tuple[dict[str, object], list[Path]]:
    """Returns the stream's summary, and the files written. With no `path` there are none."""
    recorder = Recorder(path, overwrite=overwrite) if path else None
    if lsl:
        load_pylsl()  # so that a missing library is reported before the board is opened
    stream = open_stream()
    with closing(stream), watching(stream) as watch, ExitStack() as outputs:
        if recorder:
            outputs.callback(recorder.close)
        publisher = outputs.enter_context(closing(Publisher(stream))) if lsl else None

        def deliver(events: list[Event]) -> bool:
            if recorder:
                recorder.write(events, stream.measured_rate)
            if publisher:
                publisher.publish(events)
            return watch(events, recorder.path if recorder else None)

        while not stream.finished and deliver(stream.poll()):
            pass
        deliver(stream.finish())
    if not stream.timeline.received:
        raise BoardError(stream.explain_silence())
    return _summary(stream), recorder.paths if recorder else []


def _summary(stream: Stream) -> dict[str, object]:
    timeline, measured_rate = stream.timeline, stream.measured_rate
    return {
        "duration_s": round(timeline.time_s, 3),
        "rate_hz": timeline.setup.rate,
        "measured_rate_hz": measured_rate and round(measured_rate, 3),
        "samples": timeline.received,
        "samples_lost": timeline.lost,
        **({"values_missing": timeline.missing_values} if timeline.missing_values else {}),
        "gaps": timeline.gaps,
        "gaps_estimated": timeline.estimated_gaps,
        "reconnections": stream.reconnections,
        "markers": stream.markers,
        "state": stream.decision.state,
    }
