"""Follow a mechanical siren on from where it was proved, also into later windows.

It may hold its top for minutes and then run down slowly. Neither would prove a siren by itself.
"""

import numpy as np

from frtaudio.chirps.curves import likeliest_length
from frtaudio.chirps.find.corridor import follow
from frtaudio.chirps.find.glides import HOP_S, Glides
from frtaudio.chirps.short import median
from frtaudio.chirps.track import TOP, WAVER, Track, joined

_FASTEST = 0.1  # of its pitch, by which it is followed in a second. A faster glide proves itself
_LAST_S = 1.5  # of a track, which show its pace
_REACH, _STEEPEST = 0.01, 3  # for `follow`. A steeper path would cross over to a second rotor
_CLEAR = 2.0  # evidence that a path must keep up. One through music gathers about half of it
_HELD = 0.5  # of the siren's own evidence, which a held top must keep up too
_SAG = 4.0  # nats of power by which a top may fade, as its horn turns away
_FALL = 0.01  # of its pitch, by which a run-down falls at least, from a second before to a second after


def is_slow(siren: Track) -> bool:
    """Whether a siren ends as slowly as a rotor that holds its top or runs down."""
    return bool(np.log(siren.between(siren.end - _LAST_S, siren.end).width) < _FASTEST * _LAST_S)


def onward(siren: Track, glides: Glides) -> Track:
    """The part of a siren that lies in the audio, carried on for as long as it holds its top or falls."""
    ridges, power, known = glides.ridges, glides.power, siren.between(0, glides.power.seconds)
    if power.seconds - known.end < HOP_S:
        return known
    ahead, points = Track(np.array([known.end, power.seconds]), known.hertz[[-1, -1]]), known.every(HOP_S)
    path, heard = follow(ridges, ahead, _REACH, _STEEPEST, _FASTEST)
    top_hz = np.maximum(np.maximum.accumulate(path.hertz), siren.legs(WAVER)[-1].hertz.max())
    is_top = path.hertz > TOP * top_hz
    is_loud = power.at(*path, True) > median(power.at(*points, True)) - _SAG
    falls = path.at(path.seconds + 1) < (1 - _FALL) * joined([known, path]).at(path.seconds - 1)
    tolls = np.where(is_top, max(_HELD * ridges.along(points).mean(), _CLEAR), _CLEAR)
    gains = np.minimum(heard / tolls - 1, 0.5)
    count = likeliest_length(np.where(np.where(is_top, is_loud, falls), gains, -1))
    return joined([known, Track(path.seconds[:count], path.hertz[:count])])
