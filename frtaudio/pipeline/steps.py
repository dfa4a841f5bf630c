"""A stage's place in a pipeline, and the report of a pass through all of them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.errors import ParameterError, PipelineError
from frtaudio.pipeline.tables import plain


@contextmanager
def blamed_on(place: str) -> Iterator[None]:
    """Turn a wrong parameter into an error that names its place in the pipeline."""
    try:
        yield
    except ParameterError as error:
        raise PipelineError(f"{place}: {plain(error.name)}: {error.problem}") from None


@dataclass(frozen=True)
class Step:
    """Settings that know their place, since some values are wrong only for a certain stream."""

    place: str
    settings: Settings

    def start(self, stream: Stream) -> Stage:
        with blamed_on(self.place):
            return self.settings.start(stream)


def report_of(steps: Sequence[Step], stages: Sequence[Stage], frames: int) -> dict[str, Any]:
    """What the `stages` that `steps` started have found in `frames` frames, as JSON values."""
    found = [
        {"kind": step.settings.kind, **stage.report()} for step, stage in zip(steps, stages, strict=True)
    ]
    return {
        "frames": frames,
        "passed": all(stage.passed for stage in stages),
        "stages": found,
        "warnings": [note for stage in stages for note in stage.notes],
    }
