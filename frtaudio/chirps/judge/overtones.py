"""Tell a few repeats from the overtones of one exponential sweep, which are the same sweep, but earlier."""

from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.laws import carried_on
from frtaudio.chirps.track import ONE_WAY, Event

_MOST = 8  # overtones that are heard of a sweep
_AS_CLEAR = 0.7  # of the mean evidence on the repeats. An alarm that jumps back by an octave gives up to 0.6


def is_one_sweep(event: Event, evidence: Evidence) -> bool:
    """Whether any repeat goes on along its law for a period, at either end. An alarm's cycles jump back."""
    assert event.period
    tracks = event.longest_burst.tracks
    if len(tracks) > _MOST or event.middle.directness < ONE_WAY:
        return False
    starts = ((each, start) for each in tracks for start in (each.start - event.period, each.end))
    beyond = (carried_on(track, start, start + event.period) for track, start in starts)
    return max(evidence.mean_along([each]) for each in beyond) > _AS_CLEAR * evidence.mean_along(tracks)
