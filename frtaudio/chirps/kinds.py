"""The kinds of chirp that are found by their energy. Each pairs a way of finding with its judge.

A new kind is one more function from audio to verdicts, listed in `FINDERS`. Subtracting, masking and
listing need only the tracks of its events.
"""

from collections.abc import Callable

from frtaudio.arrays import Real
from frtaudio.chirps.find.glides import find_glides
from frtaudio.chirps.find.repeats import find_repeats
from frtaudio.chirps.judge.glides import judge_glides
from frtaudio.chirps.judge.repeats import judge_repeats
from frtaudio.chirps.track import Event, Refusal

Finder = Callable[[Real, float, float], list[Event | Refusal]]


def repeating(audio: Real, samplerate: float, sensitivity: float) -> list[Event | Refusal]:
    """Yelps, alarms and trains of pings, up to the first. What is behind it shows better once it is gone."""
    verdicts = []
    for views in filter(None, find_repeats(audio, samplerate)):
        if verdict := judge_repeats(views, sensitivity):
            verdicts.append(verdict)
        if isinstance(verdict, Event):
            break
    return verdicts


def gliding(audio: Real, samplerate: float, sensitivity: float) -> list[Event | Refusal]:
    """Wails, whoops, mechanical sirens and long sweeps."""
    return judge_glides(*find_glides(audio, samplerate), sensitivity)


FINDERS: tuple[Finder, ...] = (repeating, gliding)  # the surest evidence first
