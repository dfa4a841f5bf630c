"""Long sweeps, and sirens of every shape."""

from collections.abc import Iterator
from itertools import chain, islice

from frtaudio.chirps.find.chords import second_tone
from frtaudio.chirps.find.glides import Glides
from frtaudio.chirps.find.sirens import Course, in_bursts
from frtaudio.chirps.kinds.repetitions import Repetitions
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.kinds.tracing import trace
from frtaudio.chirps.track import WAVER, Event, Refusal, joined

_BLIP_S, _FEWEST_LEGS = 4.0, 5  # a longer yelp shows its period in the whole excerpt
_MARGIN_S = 0.1


def _second_tones(glides: Glides, search: Search) -> Iterator[Event]:
    for siren in search.gone():
        is_traced = siren.kind == "siren" and not siren.is_yelp
        if is_traced and (tone := second_tone(siren, glides.ridges, search.sensitivity)):
            yield tone


def _blips(courses: list[Course], search: Search) -> Iterator[Event]:
    """Yelps of a few cycles. Their period shows only if the sounds before and after them are left out."""
    audio, samplerate, sensitivity, is_new, _ = search
    for burst in in_bursts(courses):
        track = joined(course.track for course in burst)
        is_blip = track.end - track.start < _BLIP_S and len(track.legs(WAVER)) >= _FEWEST_LEGS
        if is_blip and is_new(Event("siren", (track,))):
            first, last = (
                int(max(track.start - _MARGIN_S, 0) * samplerate),
                int((track.end + _MARGIN_S) * samplerate),
            )
            yelp, _ = Repetitions(Search(audio[:, first:last], samplerate, sensitivity)).folded()
            if yelp and yelp.kind == "siren" and not yelp.is_whooping:  # calls have pauses
                yield yelp.moved(first / samplerate)


def gliding(search: Search) -> list[Event | Refusal]:
    """What is traced and, once none of that is new, the first siren that takes a closer look."""
    glides, courses, verdicts = tracing = trace(search)
    if any(map(search.is_new, tracing.events)):
        return verdicts
    closer = filter(search.is_new, chain(_second_tones(glides, search), _blips(courses, search)))
    return [*verdicts, *islice(closer, 1)]
