"""Follow a mechanical siren on from where it was proved.

It may hold its top for minutes and then run down slowly. Neither would prove a siren by itself.
"""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import likeliest_length
from frtaudio.chirps.find.corridor import follow
from frtaudio.chirps.find.glides import HOP_S, Glides
from frtaudio.chirps.short import median
from frtaudio.chirps.track import Track, joined

_FASTEST = 0.1  # of its pitch, by which it is followed in a second. A faster glide proves itself
_LAST_S = 1.5  # of a track, which show its pace
_NEARING, _NEARING_S = (0.93, 0.975), 0.3  # the shares of its top between which a rotor spends so long
_FAR, _BEFORE_S = 0.87, 0.5  # the share from which it comes, and how long it may have been near it before
_WAVERS, _STEEPEST = 0.025, 2  # the share by which a top wavers, and rows in a piece for `follow`
_CLEAR = 2.0  # evidence that a path must keep up. One through music gathers about half of it
_HELD = 0.5  # of the siren's own evidence, which a held top must keep up too
_SAG = 4.0  # nats of power by which a top may fade, as its horn turns away
_FALL = 0.01  # of its pitch, by which a run-down falls at least, from a second before to a second after
_MOST_GAIN = 0.5  # of a frame in which it is heard, where one without it costs 1
_DROWNED_S = 1.5  # for longer, it has ended


def _is_slow(siren: Track) -> bool:
    return bool(np.log(siren.between(siren.end - _LAST_S, siren.end).width) < _FASTEST * _LAST_S)


def _climb(siren: Track) -> float:
    """The logarithm of the ratio by which it rises in its last seconds."""
    return float(np.log(siren.hertz[-1] / siren.at(np.array(siren.end - _LAST_S))))


def _has_wound_up(siren: Track) -> bool:
    """Whether it neared its last pitch slowly, from far below, and for the first time.

    A synthesiser's riser lands on its note, a path hops onto a drone, and a wail has been there before.
    """
    shares = siren.every(HOP_S).hertz / siren.hertz[-1]
    before, since = np.split(shares, [np.flatnonzero(shares < _FAR).max(initial=0)])
    nearing_s = HOP_S * np.sum((_NEARING[0] < since) & (since < _NEARING[1]))
    there_s = HOP_S * np.sum(abs(before - 1) < 1 - _NEARING[0])
    return bool(since[0] < _FAR and nearing_s > _NEARING_S and there_s < _BEFORE_S)


def may_go_on(siren: Track) -> bool:
    """Whether a siren ends as a rotor that holds its top or runs down."""
    return _is_slow(siren) and (_climb(siren) < -_FALL or _has_wound_up(siren))


def _as_far_as_heard(siren: Track, path: Track, clearness: Real) -> Track:
    """A siren with the start of a `path`, along which a `clearness` above 1 speaks for it."""
    gains = np.clip(clearness - 1, -1, _MOST_GAIN)
    total = np.cumsum(np.append(0, gains))
    is_lost = np.maximum.accumulate(total) - total > _DROWNED_S / HOP_S
    count = likeliest_length(gains[: is_lost.argmax() if is_lost.any() else None])
    return joined([siren, Track(path.seconds[:count], path.hertz[:count])])


def with_top(siren: Track, glides: Glides) -> Track:
    """A siren that began before the audio, with the top that it goes on to hold."""
    ridges, power = glides.ridges, glides.power
    if siren.end > power.seconds - HOP_S or not _has_wound_up(siren):
        return siren
    known = siren.between(0, siren.end).every(HOP_S)
    rise = max(_climb(siren), 0)  # up to twice as much may be to come
    level = Track(np.array([siren.end, power.seconds]), np.full(2, siren.hertz[-1] * np.exp(rise)))
    path, heard = follow(ridges, level, _WAVERS + rise, _STEEPEST)
    is_loud = power.at(*path, True) > median(power.at(*known, True)) - _SAG
    return _as_far_as_heard(siren, path, is_loud * heard / max(_HELD * ridges.along(known).mean(), _CLEAR))


def with_run_down(siren: Track, glides: Glides) -> Track:
    """A siren that ends slowly, for as long as it goes on to fall."""
    seconds = np.arange(siren.end, glides.power.seconds, 10 * HOP_S)
    if len(seconds) < 2 or not _is_slow(siren):
        return siren
    falling = Track(seconds, siren.hertz[-1] * np.exp(-_FASTEST / 2 * (seconds - siren.end)))
    path, heard = follow(glides.ridges, falling, 0, _STEEPEST, spread=_FASTEST / 2)
    falls = path.at(path.seconds + 1) < (1 - _FALL) * joined([siren, path]).at(path.seconds - 1)
    return _as_far_as_heard(siren, path, falls * heard / _CLEAR)
