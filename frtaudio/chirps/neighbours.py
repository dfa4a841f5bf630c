"""Complete a window's work with what the windows around it have found."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.cleaning import Cleaning
from frtaudio.chirps.hints import Hints, cycles_in, may_reach
from frtaudio.chirps.judge.twins import judge_twins
from frtaudio.chirps.missed import find_pings, is_among, may_be_missed, take_pings
from frtaudio.chirps.rows import may_be_a_ping
from frtaudio.chirps.specimens import ENOUGH, Specimen
from frtaudio.chirps.taker import LEFTOVER
from frtaudio.chirps.track import Event
from frtaudio.engine.workers import Workers

_MEMORY_S = 60.0  # after which a source that is silent is forgotten
_MOST = 3  # specimens that are kept


def _afresh(cleaning: Cleaning, specimen: Specimen, own: Real) -> Real:
    """The starts of all its pings, if the search found only a few, and a better template is to be had.

    Dry pings need none, as tones fit them more exactly.
    """
    is_all = len(own) == len(cleaning.rows) and all(map(specimen.covers, cleaning.rows))
    if cleaning.taken is not None and specimen.is_still and specimen.has_echoes and is_all:
        starts = find_pings(specimen, cleaning.audio(), cleaning.samplerate)
        if len(own) < max(len(starts), specimen.count) and all(is_among(specimen, at, starts) for at in own):
            return starts
    return own[:0]


def _take_missed(cleaning: Cleaning, specimen: Specimen) -> bool:
    """Take the pings that sound as a specimen does, and tell whether there were any."""
    specimen = specimen.at(cleaning.scale)
    own = np.array([row.start_s for row in cleaning.rows if specimen.is_like(row)]) - cleaning.start_s
    if len(starts := _afresh(cleaning, specimen, own)):
        cleaning.discard()
        with cleaning.taking() as taker:
            take_pings(specimen, starts, taker)
        return True
    with cleaning.taking() as taker:
        if len(starts := find_pings(specimen, taker.audio, taker.samplerate)):
            take_pings(specimen, starts, taker)
            rows = taker.sources.found[-1].rows  # some of them may have gone in part before
            rows[:] = [(row, power) for row, power in rows if not is_among(specimen, row.start, own)]
    return len(starts) > 0


def _hinted_at(cleaning: Cleaning, hints: Hints) -> list[Event]:
    """A window's tones that have a twin in another's `hints`, and their alarms, where it has left them."""
    sources = cleaning.sources
    assert sources
    (own, _), (tones, alarms) = (each.moved(-cleaning.start_s) for each in (cleaning.hints, hints))
    kept_s = cleaning.first_s - cleaning.start_s, cleaning.last_s - cleaning.start_s
    return [twin for twin in judge_twins(own, tones) if not sources.parent(twin)] + [
        alarm
        for alarm in alarms
        if not all(sources.parent(each, LEFTOVER) for each in may_reach(alarm, *kept_s))
    ]


def _is_listed(cycles: Event, alarm: Event, cleaning: Cleaning) -> bool:
    """Whether some cycles lie within another window's `alarm`, or meet a siren that their own has listed."""
    first, last = cycles.tracks[0].start, cycles.tracks[-1].end
    sirens = ((row.start_s, row.end_s) for row in cleaning.rows if row.kind == "siren")
    meets = any(start < last + cleaning.start_s and first + cleaning.start_s < end for start, end in sirens)
    return meets or (alarm.tracks[0].start <= first and last <= alarm.tracks[-1].end)


def _take_hinted(cleaning: Cleaning, events: list[Event]) -> None:
    with cleaning.taking() as taker:
        for event in events:
            tracks = cycles_in(event, taker.audio, taker.samplerate) if event.period else event.tracks
            if new := [each for each in tracks if taker.is_new(Event(event.kind, (each,)))]:
                taker.take(part := Event(event.kind, tuple(sorted(new, key=lambda each: each.start))))
                if event.period and _is_listed(part, event, cleaning):
                    taker.sources.found[-1].rows.clear()


class Neighbours:
    """The specimens and hints of the last windows, each with the start of the one that last heard it."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers  # whose number bounds the memory
        self._specimens: list[tuple[Specimen, float]] = []
        self._hints: list[tuple[Hints, float]] = []

    def add(self, cleaning: Cleaning) -> None:
        """Learn from a window. What it found is subtracted, to save memory, unless it may be taken afresh."""
        since_s = cleaning.start_s - _MEMORY_S
        self._specimens = [each for each in self._specimens if each[1] > since_s]
        self._hints = [
            *(each for each in self._hints if each[1] > since_s),
            (cleaning.hints, cleaning.start_s),
        ]
        for specimen in reversed(cleaning.specimens):
            self._keep(specimen, cleaning.start_s)
        if not 0 < len(cleaning.rows) < ENOUGH or not all(map(may_be_a_ping, cleaning.rows)):
            cleaning.subtract()

    def complete(self, cleaning: Cleaning) -> None:
        """Take from a window what only the others have found."""
        if cleaning.sources is None:
            return
        for specimen, heard_s in self._specimens:
            has_room = may_be_missed(specimen, cleaning.rows, cleaning.first_s, cleaning.last_s)
            if has_room and self._workers.submit(_take_missed, cleaning, specimen).result():
                self._keep(specimen, max(heard_s, cleaning.start_s))
        for hints, _ in self._hints:
            if hints is not cleaning.hints and (events := _hinted_at(cleaning, hints)):
                self._workers.submit(_take_hinted, cleaning, events).result()

    def _keep(self, new: Specimen, heard_s: float) -> None:
        """A specimen replaces its source's last one, unless that had more pings for a template."""
        own = [new, *(each for each, _ in self._specimens if each.is_like(new.row))]
        others = [each for each in self._specimens if not each[0].is_like(new.row)]
        self._specimens = [(max(own, key=lambda each: min(each.count, ENOUGH)), heard_s), *others][:_MOST]
