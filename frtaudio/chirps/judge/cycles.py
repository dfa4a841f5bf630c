"""Complete a siren's tracks with the tops that it holds, and cut them into its cycles."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from frtaudio.chirps.find.corridor import held_on
from frtaudio.chirps.find.glides import HOP_S, Glides
from frtaudio.chirps.track import HOLD_S, WAVER, Event, Track, joined

_TOP = 0.93  # of a leg's highest pitch
_JOIN_S, _SAG = 1.0, 2.5  # on either side of the moment at which a top is reached, and nats of power
_EARLIER_S = 0.2  # of a siren that the audio cuts short, whose echoes are still heard
_STEADY = 0.06  # of the period


def _hold(track: Track, way: int, glides: Glides, limit: float) -> Track | None:
    """The top beyond one end of a track. A note that is far fainter or louder, or begins later, is music."""
    end = -1 if way > 0 else 0
    is_top = track.hertz[end] > _TOP * track.legs(WAVER)[end].hertz.max()
    if not is_top or (hold := held_on(glides.ridges, track, way, limit, HOLD_S)) is None:
        return None
    around = track.seconds[end] - _JOIN_S, track.seconds[end] + _JOIN_S
    wound, held = (glides.power.at(*each.between(*around).every(HOP_S), True) for each in (track, hold))
    is_as_loud = np.median(wound) - _SAG < np.quantile(held, 0.2) < np.quantile(wound, 0.8) + _SAG
    return hold if is_as_loud else None


def with_holds(tracks: Sequence[Track], glides: Glides) -> list[Track]:
    """Add the top that a rotor holds after it has wound up, or before it winds down.

    The network hears only a few seconds around each moment, in which that is a note like any other.
    """
    whole: list[Track] = []
    for track, limit in zip(
        tracks, [*(each.start for each in tracks[1:]), glides.power.seconds], strict=True
    ):
        before = _hold(track, -1, glides, whole[-1].end if whole else 0)
        whole.append(joined(filter(None, [before, track, _hold(track, 1, glides, limit)])))
    return whole


def _from_before(track: Track) -> Track:
    """Carry a track straight back beyond the start of the audio, if it sounds there."""
    if track.start > _EARLIER_S / 4:
        return track
    first, later = track.at(track.start + np.array([0, _EARLIER_S / 2]))
    hertz = first * np.clip(first / later, 0.9, 1.1) ** 2
    return joined([Track(np.array([track.start - _EARLIER_S]), np.array([hertz])), track])


def _cycles(track: Track) -> list[Track]:
    """A track cut at each low point."""
    *points, last = track.turns(WAVER)
    return track.cut(
        [0, *(at for before, at in pairwise(points) if track.hertz[at] < track.hertz[before]), last]
    )


def _rises(cycles: list[Track]) -> list[float]:
    """The seconds at which each cycle rises through the siren's middle."""
    middle, rises = np.median(joined(cycles).every(0.05).hertz), []
    for seconds, hertz in cycles:
        for at in np.flatnonzero((hertz[:-1] < middle) & (middle <= hertz[1:]))[:1]:
            rises.append(float(np.interp(middle, hertz[at : at + 2], seconds[at : at + 2])))
    return rises


def in_cycles(tracks: list[Track]) -> Event:
    """A siren with a track for each cycle, and with its period if it keeps one."""
    cycles = [cycle for track in tracks for cycle in _cycles(_from_before(track))]
    gaps = np.diff(rises := _rises(cycles))
    if len(gaps) >= 2 and np.ptp(gaps) < _STEADY * np.median(gaps):
        return Event("siren", tuple(cycles), float(np.median(gaps)), tuple(rises))
    return Event("siren", tuple(cycles))
