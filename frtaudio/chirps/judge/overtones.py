"""Tell a few repeats from the overtones of one exponential sweep, which are the same sweep, but earlier."""

from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.laws import carried_on
from frtaudio.chirps.track import Event, Track

_MOST = 8  # overtones that are heard of a sweep
_ONE_WAY = 0.7  # of its range, that lies between a repeat's ends
_AS_CLEAR = 0.7  # of the mean evidence on the repeats. An alarm that jumps back by an octave gives up to 0.6


def _beyond(track: Track, way: int) -> Track:
    """A track's law for as long again, before it (`way` -1) or after it (1)."""
    later = way * (track.end - track.start)
    return carried_on(track, track.start + later, track.end + later)


def is_one_sweep(event: Event, evidence: Evidence) -> bool:
    """Whether any repeat goes on along its law, at either end. An alarm's cycles jump back instead."""
    tracks = event.longest_burst.tracks
    if len(tracks) > _MOST or event.middle.directness < _ONE_WAY:
        return False
    beyond = max(evidence.mean_along([_beyond(each, way)]) for each in tracks for way in (-1, 1))
    return beyond > _AS_CLEAR * evidence.mean_along(tracks)
