"""Tell a near miss that carries on a siren: a last leg, cycle or mode, too brief to prove itself."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.judge.leftovers import mean_squares, stands_out
from frtaudio.chirps.track import WAVER, Event, Track, joined

_GAP_S, _OVERLAP_S = 0.15, 0.4  # at the joint. A folded siren may run on to the end of a cycle
_OUT_OF_TUNE = 1.06  # the ratio of the pitches there
_BEYOND = 1.25  # the ratio by which another mode may leave a siren's range
_MOST_LEGS = 2  # a near miss with more is a bird's song or a tune
_FADING = 10.0  # times fainter or louder than the siren
_PAUSE_S = 2.0  # between two cycles
_POINTS, _STEP_S = 24, 0.01  # at which, and between the delays at which, two courses are compared
_SAME = 0.04  # of a track's range, by which it may leave the other
_HIGHEST = 4  # harmonic


def _follows(track: Track, siren: Track) -> bool:
    """Whether a track begins where a siren ends, at a pitch that the siren has just then."""
    if not -_OVERLAP_S < track.start - siren.end < _GAP_S < track.end - siren.end:
        return False
    joint = min(track.start, siren.end)
    hertz = siren.at(joint + np.linspace(-_GAP_S, _GAP_S, 31))
    return bool(hertz.min() / _OUT_OF_TUNE < track.hertz[0] < hertz.max() * _OUT_OF_TUNE)


def _backwards(track: Track) -> Track:
    return Track(-track.seconds[::-1], track.hertz[::-1])


def _strays(track: Track, siren: Track) -> float:
    """The least share of its own range by which a track leaves a siren's course, at any delay."""
    seconds, hertz = track.every((track.end - track.start) / _POINTS)
    starts = np.arange(siren.start - _GAP_S, siren.end + _GAP_S - (track.end - track.start), _STEP_S)
    strays = abs(siren.at(starts[:, None] + seconds - track.start) - hertz).mean(1)
    return float(strays.min(initial=np.inf) / (np.ptp(hertz) + 1e-9))


def _retraces(track: Track, siren: Track, seconds: float) -> bool:
    """Whether a track goes a siren's way again: after a jump, or after a pause at an end of some `seconds`.

    Anywhere else a cycle would be whole, and a singer's slide may fit a part of one.
    """
    gap = max(track.start - siren.end, siren.start - track.end)
    is_cut = min(track.start, seconds - track.end) < _GAP_S
    return -_OVERLAP_S < gap < (_PAUSE_S if is_cut else _GAP_S) and _strays(track, siren) < _SAME


def _joins(track: Track, siren: Track) -> bool:
    """Whether a track goes on from either end of a siren, in its range."""
    return bool(
        (_follows(track, siren) or _follows(_backwards(track), _backwards(siren)))
        and len(track.legs(WAVER)) <= _MOST_LEGS
        and siren.hertz.min() / _BEYOND < track.hertz.min()
        and track.hertz.max() < siren.hertz.max() * _BEYOND
    )


def as_a_sequel(track: Track, siren: Event, power: float, audio: Real, samplerate: float) -> Event | None:
    """A track or its fundamental, if that carries on a siren which had some `power`, about as loudly."""
    whole, lower = joined(siren.tracks), (track.moved(times=1 / k) for k in range(1, _HIGHEST + 1))
    again = (each for each in lower if _retraces(each, whole, audio.shape[1] / samplerate))
    if (own := track if _joins(track, whole) else next(again, None)) is None:
        return None
    is_as_loud = (
        power / _FADING < mean_squares(Event("siren", (own,)), audio, samplerate)[0] < power * _FADING
    )
    is_heard = is_as_loud and stands_out(Event("siren", (track,)), audio, samplerate)
    return Event("siren", (own,)) if is_heard else None
