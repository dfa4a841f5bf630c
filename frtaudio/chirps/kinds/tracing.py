"""Trace slow glides through the spectrogram, and judge them as sweeps or as sirens."""

from typing import NamedTuple

from frtaudio.chirps.find.fronts import find_fronts
from frtaudio.chirps.find.glides import Glides, find_glides
from frtaudio.chirps.find.sirens import Course, find_sirens
from frtaudio.chirps.judge.fronts import is_on_a_slide, judge_fronts
from frtaudio.chirps.judge.glides import judge_sweeps
from frtaudio.chirps.judge.leftovers import parent_of
from frtaudio.chirps.judge.runs import A_RUN, is_a_run
from frtaudio.chirps.judge.sirens import judge_sirens
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.track import WAVER, Event, Refusal, Track, joined


class Tracing(NamedTuple):
    """The `verdicts` on some `glides`, and the `courses` that sirens may take there, proved or not."""

    glides: Glides
    courses: list[Course]
    verdicts: list[Event | Refusal]

    @property
    def events(self) -> list[Event]:
        return [each for each in self.verdicts if isinstance(each, Event)]


def _unless_a_run(event: Event, search: Search) -> Event | Refusal:
    audio, samplerate, sensitivity, *_ = search
    track = joined(event.tracks)
    if len(track.legs(WAVER)) == 1 and is_a_run(track, audio, samplerate, sensitivity):
        return Refusal(track, A_RUN)
    return event


def trace(search: Search) -> Tracing:
    """Sweeps come first. A part of one may sound like a siren, but is none."""
    audio, samplerate, sensitivity, is_new, _ = search
    glides = find_glides(audio, samplerate)
    verdicts = judge_sweeps(legs := glides.legs(), sensitivity)
    sweeps = [each for each in verdicts if isinstance(each, Event)]

    def is_apart(track: Track) -> bool:
        return not sweeps or parent_of(Event("siren", (track,)), sweeps) is None

    for sweep in judge_fronts(find_fronts(glides.power), sensitivity):
        if is_apart(sweep.tracks[0]) and not is_on_a_slide(sweep, legs):
            sweeps.append(sweep)
            verdicts.append(sweep)
    legs = [leg for leg in legs if is_apart(leg.track)]
    courses = find_sirens(glides, legs, audio, [sweep.tracks[0] for sweep in sweeps])
    courses = [course for course in courses if is_apart(course.track)]
    verdicts += judge_sirens(courses, legs, glides, sensitivity, is_new)
    verdicts = [_unless_a_run(each, search) if isinstance(each, Event) else each for each in verdicts]
    return Tracing(glides, courses, verdicts)
