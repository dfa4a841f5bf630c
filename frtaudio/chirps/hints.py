"""What a window's tracks tell its neighbours, which may hold too little of a source to judge it."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.judge.leftovers import stands_out_throughout
from frtaudio.chirps.sources import Sources
from frtaudio.chirps.track import Event, Track


class Hints(NamedTuple):
    """The `tones` that would be pings if they had a twin, and the `alarms` that were taken as slow cycles."""

    tones: list[Track]
    alarms: list[Event]

    @classmethod
    def of(cls, tones: list[Track], sources: Sources) -> "Hints":
        events = (source.event for source in sources.found if source.rows)
        return cls(tones, [_whole(each) for each in events if each.is_whooping or each.is_slow_yelp])

    def moved(self, seconds: float) -> "Hints":
        return Hints(
            [each.moved(seconds) for each in self.tones], [each.moved(seconds) for each in self.alarms]
        )


def _whole(alarm: Event) -> Event:
    """An alarm with a whole cycle at each beat that was heard. The outer ones may be cut."""
    shape, heard = alarm.middle, alarm.sounds_at(np.array(alarm.beats) + np.ptp(alarm.middle.seconds) / 2)
    return Event(
        "siren", tuple(shape.moved(at - shape.start) for at in compress(alarm.beats, heard)), alarm.period
    )


def may_reach(alarm: Event, first_s: float, last_s: float) -> list[Event]:
    """Those of an alarm's cycles, and of one more at each end, that reach between two moments."""
    assert alarm.period
    cycles = alarm.tracks[0].moved(-alarm.period), *alarm.tracks, alarm.tracks[-1].moved(alarm.period)
    return [Event("siren", (each,)) for each in cycles if first_s < each.end and each.start < last_s]


def cycles_in(alarm: Event, audio: Real, samplerate: float) -> Iterator[Track]:
    """An alarm's cycles in `(channels, samples)`: those that are known, and any that are heard to go on."""
    assert alarm.period
    seconds = audio.shape[1] / samplerate
    yield from alarm.during(0, seconds)
    for cycle, step in (alarm.tracks[0], -alarm.period), (alarm.tracks[-1], alarm.period):
        while (cycle := cycle.moved(step)).start > 0 and cycle.end < seconds:
            if not stands_out_throughout(Event("siren", (cycle,)), audio, samplerate):
                break
            yield cycle
