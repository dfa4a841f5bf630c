"""Judge pings that come too seldom to fold. One could be a bird; no bird sings the same exact sweep twice.

The limits describe animals and instruments, not noise, so they are measured and not derived.
"""

import numpy as np

from frtaudio.chirps.find.laws import straying
from frtaudio.chirps.track import Event, Track

_LEAST_AREA, _LOWEST_HZ = 50.0, 1000.0  # drums and syllables fall alike, but less far or lower
_STRAYS = 0.01  # of the frequency, from a sweep's law
_SHARED = 0.8  # of their joint range, that both must sweep
_APART = 0.015  # of that range: the RMS distance between twins


def _are_twins(one: Track, other: Track) -> bool:
    """Whether two separate sweeps pass through the same frequencies at the same pace."""
    lows, highs = np.sort([[each.hertz.min(), each.hertz.max()] for each in (one, other)], axis=0).T
    together = max(one.start, other.start) < min(one.end, other.end)
    if together or highs[0] - lows[1] < _SHARED * (highs[1] - lows[0]):
        return False
    hertz = np.linspace(lows[1], highs[0], 32)
    early, late = (
        np.interp(hertz, np.sort(each.hertz), each.seconds[each.hertz.argsort()]) for each in (one, other)
    )
    return bool(np.std(late - early) < _APART * np.ptp(early))


def lawful(refused: list[Track]) -> list[Track]:
    """Those of some `refused` tones that would be sweeps if they had a twin."""
    return [
        track
        for track in refused
        if track.area > _LEAST_AREA and track.hertz.min() > _LOWEST_HZ and straying(track) < _STRAYS
    ]


def judge_twins(tones: list[Track], others: list[Track]) -> list[Event]:
    """The sweeps among some `lawful` tones that have a twin among `others`."""
    return [Event("sweep", (track,)) for track in tones if any(_are_twins(track, other) for other in others)]
