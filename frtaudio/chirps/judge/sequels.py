"""Tell a near miss that carries on a siren: its last leg, or a mode that is too brief to prove itself."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.judge.leftovers import mean_squares, stands_out
from frtaudio.chirps.track import WAVER, Event, Track, joined

_GAP_S, _OVERLAP_S = 0.15, 0.4  # at the joint. A folded siren may run on to the end of a cycle
_OUT_OF_TUNE = 1.06  # the ratio of the pitches there
_BEYOND = 1.25  # the ratio by which another mode may leave a siren's range
_MOST_LEGS = 2  # a near miss with more is a bird's song or a tune
_FADING = 10.0  # times fainter or louder than the siren


def _follows(track: Track, siren: Track) -> bool:
    """Whether a track begins where a siren ends, at a pitch that the siren has just then."""
    if not -_OVERLAP_S < track.start - siren.end < _GAP_S < track.end - siren.end:
        return False
    joint = min(track.start, siren.end)
    hertz = siren.at(joint + np.linspace(-_GAP_S, _GAP_S, 31))
    return bool(hertz.min() / _OUT_OF_TUNE < track.hertz[0] < hertz.max() * _OUT_OF_TUNE)


def _backwards(track: Track) -> Track:
    return Track(-track.seconds[::-1], track.hertz[::-1])


def is_a_sequel(track: Track, siren: Event, power: float, audio: Real, samplerate: float) -> bool:
    """Whether a track joins either end of a siren that had some `power`, in its range and about as loud."""
    whole, event = joined(siren.tracks), Event("siren", (track,))
    return bool(
        (_follows(track, whole) or _follows(_backwards(track), _backwards(whole)))
        and len(track.legs(WAVER)) <= _MOST_LEGS
        and whole.hertz.min() / _BEYOND < track.hertz.min()
        and track.hertz.max() < whole.hertz.max() * _BEYOND
        and power / _FADING < mean_squares(event, audio, samplerate)[0] < power * _FADING
        and stands_out(event, audio, samplerate)
    )
