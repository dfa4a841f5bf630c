"""The kinds of chirp that are found by their energy. Each pairs a way of finding with its judge.

A new kind is one more function from audio to verdicts, listed in `FINDERS`. Subtracting, masking and
listing need only the tracks of its events.
"""

from collections.abc import Callable
from typing import TypeGuard

from frtaudio.arrays import Real
from frtaudio.chirps.find.glides import find_glides, quick, smeared
from frtaudio.chirps.find.repeats import find_repeats, with_doppler
from frtaudio.chirps.judge.cycles import judge_whoops
from frtaudio.chirps.judge.glides import SLIDE, hints_at_a_siren, judge_glides
from frtaudio.chirps.judge.repeats import judge_repeats
from frtaudio.chirps.judge.sirens import whole_siren
from frtaudio.chirps.track import Event, Refusal

Finder = Callable[[Real, float, float], list[Event | Refusal]]


def repeating(audio: Real, samplerate: float, sensitivity: float) -> list[Event | Refusal]:
    """Yelps, alarms and trains of pings, up to the first. What is behind it shows better once it is gone."""
    verdicts: list[Event | Refusal] = []
    for views in filter(None, find_repeats(audio, samplerate)):
        verdict = judge_repeats(views, sensitivity)
        if isinstance(verdict, Event):
            return [*verdicts, with_doppler(verdict, audio, samplerate) if verdict.is_yelp else verdict]
        if verdict:
            verdicts.append(verdict)
    return verdicts


def gliding(audio: Real, samplerate: float, sensitivity: float) -> list[Event | Refusal]:
    """Wails, whoops, mechanical sirens and long sweeps. Each view is tried if those before show none."""
    sharp = find_glides(audio, samplerate)
    verdicts = judge_glides(legs := sharp.strongest(), sharp.ridges, sensitivity)
    if not all(isinstance(each, Refusal) and each.reason != SLIDE for each in verdicts):
        views = [sharp, smeared(sharp)] if any(map(_is_siren, verdicts)) else []
        return [whole_siren(each, views) if _is_siren(each) else each for each in verdicts]
    fronts = smeared(sharp)
    found = judge_glides(more := fronts.strongest(), sharp.ridges, sensitivity)
    sirens = [whole_siren(each, [fronts]) for each in found if _is_siren(each)]
    if not sirens and hints_at_a_siren(legs + more, sensitivity):
        sirens = judge_whoops(quick(sharp, audio).strongest(), sensitivity)
    return [*verdicts, *sirens]


def _is_siren(verdict: Event | Refusal) -> TypeGuard[Event]:
    return isinstance(verdict, Event) and verdict.kind == "siren"


FINDERS: tuple[Finder, ...] = (repeating, gliding)  # the surest evidence first
