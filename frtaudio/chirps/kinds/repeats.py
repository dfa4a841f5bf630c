"""Yelps, alarms and trains of pings."""

from collections.abc import Iterator
from dataclasses import replace

from frtaudio.chirps.find.bands import find_other_bands, within_its_band
from frtaudio.chirps.judge.leftovers import lingers, parent_of
from frtaudio.chirps.judge.repeats import judge_repeats
from frtaudio.chirps.kinds.repetitions import Repetitions
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.track import Event, Lead, Refusal

_TRUE_BEATS = 0.7  # of an unsteady train's. Folding makes up the others, to bridge its gaps
_THROUGHOUT = 0.75  # of the audio


def _in_its_bands(event: Event, search: Search) -> Iterator[Event]:
    """An event, and a dense train in each band. What is left of one would hide the others from a search."""
    audio, samplerate, sensitivity, *_ = search
    yield (event := within_its_band(event, audio, samplerate))
    for repeats in find_other_bands(event, audio, samplerate) if event.is_dense_train else ():
        other = judge_repeats([repeats], sensitivity)
        if not (isinstance(other, Event) and other.is_dense_train):
            return
        yield within_its_band(other, audio, samplerate)


def _may_be_partial(event: Event, seconds: float) -> bool:
    """Whether some folded pings may be only those of a train that happen to keep time."""
    assert event.period
    if event.kind != "ping" or event.is_dense_train:
        return False
    return not event.is_steady or event.beats[-1] - event.beats[0] + event.period < _THROUGHOUT * seconds


def _as_a_whole(pings: Event, wails: list[Event], search: Search) -> Event:
    """Some pings, or that one of the rough `wails` whose legs they are, if it has echoes."""
    index = parent_of(pings, wails)
    if index is None or not lingers(wails[index], search.audio, search.samplerate):
        return pings
    return replace(wails[index], is_rough=False)


def repeating(search: Search) -> list[Event | Refusal | Lead]:
    """What repeats, up to the first new one. What it hides shows once it is gone.

    If there is none, its evidence gives the leads for `lone_sweeps`.
    """
    repetitions = Repetitions(search)
    event, others = repetitions.folded()
    hidden = repetitions.behind(event) if event and not search.is_new(event) else None
    if event is None or _may_be_partial(event, search.audio.shape[1] / search.samplerate):
        exact, refusals = repetitions.exact()
        others += refusals
        if exact and (event is None or len(exact.beats) > _TRUE_BEATS * len(event.beats)):
            event = _as_a_whole(exact, [each for each in others if isinstance(each, Event)], search)
    if event is None:
        return [*others, *repetitions.leads()]
    return [*others, *(part for each in (event, hidden) if each for part in _in_its_bands(each, search))]
